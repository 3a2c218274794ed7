package dev.keepopen.server.xclient;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.xclient.Peer.failure;
import static dev.keepopen.server.xclient.Peer.value;
import static dev.keepopen.xclient.BlockingClient.await;

import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class ConnectTest {
  @ParameterizedTest
  @EnumSource
  void everyMechanismLogsInAndRefusesAWrongPassword(Peer peer) {
    // PLAIN comes first, since it fills the cache that SHA256_MEMORY needs.
    for (String mechanism : List.of("PLAIN", "MYSQL41", "SHA256_MEMORY")) {
      String url = peer.url("auth=" + mechanism);
      try (BlockingClient client = BlockingClient.connect(url)) {
        assertThat(value(client.sql("SELECT CONCAT(CURRENT_USER(), DATABASE())")))
            .isEqualTo("app@%test");
      }
      assertThat(failure(XClient.to(url).password("wrong").connect()).code()).isEqualTo(1045);
    }
  }

  @Test
  void withoutTlsASha2AccountFallsBackToTheCache() {
    String user = TestServer.freshName("sha2");
    String url =
        Peer.OLD_MYSQL.url("").replace("app:app", user + ":s%C3%A9cret").replace("/test", "/");
    try (BlockingClient admin = Peer.OLD_MYSQL.connect()) {
      admin.sql("CREATE USER " + user + " IDENTIFIED WITH caching_sha2_password BY 'sécret'");
    }
    assertThat(failure(XClient.to(url + "ssl-mode=DISABLED").connect()).code()).isEqualTo(1045);
    BlockingClient.connect(url).close();
    try (BlockingClient client = BlockingClient.connect(url + "ssl-mode=DISABLED")) {
      client.reset();
      assertThat(value(client.sql("SELECT CURRENT_USER()"))).isEqualTo(user + "@%");
    }
  }

  @ParameterizedTest
  @EnumSource
  void connectsByUnixSocketAndByName(Peer peer) {
    for (String place : List.of("(" + peer.socket() + ")", "localhost:" + peer.port())) {
      try (BlockingClient client = BlockingClient.connect("mysqlx://app:app@" + place)) {
        String cipher =
            client.sql("SHOW STATUS LIKE 'Mysqlx_ssl_cipher'").rows().get(0).getString(1);
        assertThat(cipher.isEmpty()).isEqualTo(place.startsWith("("));
      }
    }
  }

  @Test
  void certificateIsVerifiedOnRequest() {
    String ours = "ssl-ca=" + TestServer.EMBEDDED.server().certificate();
    String theirs = "ssl-ca=" + TestServer.mysql().certificateAuthority();
    BlockingClient.connect(Peer.KEEPOPEN.url(ours)).close();
    BlockingClient.connect(Peer.OLD_MYSQL.url(theirs + "&ssl-mode=VERIFY_CA")).close();
    for (String url :
        List.of(
            Peer.KEEPOPEN.url(theirs + "&ssl-mode=VERIFY_CA"),
            Peer.KEEPOPEN.url("ssl-mode=VERIFY_CA"),
            Peer.OLD_MYSQL.url(theirs))) { // It names no host.
      assertThat(failure(XClient.to(url).connect()).code()).isEqualTo(XException.TLS_FAILED);
    }
  }

  @ParameterizedTest
  @EnumSource
  void compressesBothWaysAlsoAfterANewLogin(Algorithm algorithm) {
    String text = "abc".repeat(100_000);
    try (Wiretap tap = new Wiretap(Peer.KEEPOPEN.url("compression-algorithms=" + algorithm))) {
      assertThat(value(await(tap.client.sql("SELECT ? v", text)))).isEqualTo(text);
      tap.client.closeSession();
      tap.client.reset();
      assertThat(value(await(tap.client.sql("SELECT ? v", text)))).isEqualTo(text);
      assertThat(tap.bytesRead.get() + tap.bytesWritten.get()).isLessThan(text.length() / 10);
    }
  }

  @Test
  void oldServerHasNoCompression() {
    BlockingClient.connect(Peer.OLD_MYSQL.url("compression=PREFERRED")).close();
    assertThat(failure(XClient.to(Peer.OLD_MYSQL.url("compression=REQUIRED")).connect()))
        .hasMessageThat()
        .contains("offers no compression");
  }

  @Test
  void classicPortIsRecognised() {
    assertThat(failure(XClient.to("mysqlx://127.0.0.1:" + TestServer.EMBEDDED.port()).connect()))
        .hasMessageThat()
        .contains("classic protocol");
  }
}
