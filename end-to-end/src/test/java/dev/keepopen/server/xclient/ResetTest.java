package dev.keepopen.server.xclient;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.xclient.Peer.failure;
import static dev.keepopen.server.xclient.Peer.value;
import static dev.keepopen.xclient.BlockingClient.await;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.ExpectBlock;
import dev.keepopen.xclient.Expectation;
import dev.keepopen.xclient.PreparedStatement;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

final class ResetTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"KEEPOPEN | [[6.1]]", "OLD_MYSQL | [[6, 4], [5]]"})
  void probesOnceAndThenTakesTheFewestRoundTrips(Peer peer, String roundTrips) {
    try (Wiretap tap = new Wiretap(peer.url(""))) {
      await(tap.client.sql("DO 0"));
      assertThat(tap.takeRoundTrips().stream().flatMap(List::stream).toList())
          .containsExactly("4", "5", "24", "25", "12")
          .inOrder();
      for (int i = 0; i < 3; i++) {
        await(tap.client.reset());
        assertThat(tap.takeRoundTrips().toString()).isEqualTo(roundTrips);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void dropsStateAndBlocksBeforeTheRequestsBehindIt(Peer peer) {
    for (String mode : List.of("DISABLED", "REQUIRED")) {
      try (XClient client = await(XClient.to(peer.url("ssl-mode=" + mode)).connect())) {
        PreparedStatement statement = await(client.prepare(Requests.sql("SELECT 1")));
        client.sql("SET @a = 1");
        ExpectBlock block = client.expect(Expectation.NO_ERROR);
        client.sql("SELECT nothing");
        client.reset();
        client.reset();
        assertThat(value(await(client.sql("SELECT @a")))).isNull();
        assertThat(failure(statement.execute()).code()).isEqualTo(5110);
        await(block.end());
        assertThat(value(await(client.sql("SELECT DATABASE()")))).isEqualTo("test");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void closedSessionKeepsItsConnectionOnlyOnANewServer(Peer peer) {
    try (XClient client = peer.connect().async()) {
      await(client.closeSession());
      if (peer == Peer.KEEPOPEN) {
        client.reset();
        assertThat(value(await(client.sql("SELECT 1")))).isEqualTo("1");
      } else {
        assertThat(await(client.closed()).code()).isEqualTo(XException.CONNECTION_LOST);
      }
    }
  }

  @Test
  void failedLoginAfterAResetClosesTheConnection() {
    String user = TestServer.freshName("gone");
    try (BlockingClient admin = Peer.OLD_MYSQL.connect()) {
      admin.sql("CREATE USER " + user);
      XClient client =
          await(XClient.to("mysqlx://" + user + "@127.0.0.1:" + Peer.OLD_MYSQL.port()).connect());
      admin.sql("DROP USER " + user);
      assertThat(failure(client.reset()).code()).isEqualTo(1045);
      assertThat(client.isOpen()).isFalse();
    }
  }
}
