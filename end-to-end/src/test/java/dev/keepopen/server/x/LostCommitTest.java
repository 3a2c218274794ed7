package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;

import com.mysql.cj.xdevapi.Session;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Pipelined writes that share a commit, on an engine whose connection is cut. */
class LostCommitTest {
  private static final String IDS = "abcdefgh";
  private static final String FACTORS =
      "SELECT GROUP_CONCAT(JSON_VALUE(doc, '$.n') DIV ASCII(_id) ORDER BY _id SEPARATOR '') FROM c";

  @Test
  void noWriteRunsTwiceAndTheSessionLives() throws IOException {
    String schema = TestServer.EMBEDDED.createSchema();
    Session setUp = TestServer.EMBEDDED.xSession(schema);
    setUp.getDefaultSchema().createCollection("c");
    setUp.close();
    // The shared server stands in for a MariaDB that is reached over TCP.
    try (Relay relay = new Relay(TestServer.EMBEDDED.port());
        Keepopen server =
            Keepopen.builder()
                .engine("mysql://app:app@127.0.0.1:" + relay.port() + "?ssl-mode=DISABLED")
                .start();
        RawClient client = RawClient.connect(server.xAddress()).logIn(schema)) {
      client.run("SET innodb_lock_wait_timeout = 7");
      relay.cutRequestAt("INSERT INTO");
      assertThat(errors(client, PipelinedWritesTest.adds(IDS))).isEmpty();
      assertThat(client.value(FACTORS)).isEqualTo("11111111");

      relay.cutRequestAt("= 'b')");
      assertThat(errors(client, PipelinedWritesTest.doublings(IDS))).isEmpty();
      assertThat(client.value(FACTORS)).isEqualTo("22222222");

      // Nobody can tell that this commit never arrived, so each of its writes gets the error.
      relay.cutRequestAt("COMMIT AND");
      List<String> errors = errors(client, PipelinedWritesTest.doublings(IDS));
      assertThat(errors).isNotEmpty();
      errors.forEach(error -> assertThat(error).contains("outcome is unknown"));
      assertThat(client.value(FACTORS))
          .isEqualTo("2".repeat(errors.size()) + "4".repeat(IDS.length() - errors.size()));
      assertThat(client.value("SELECT @@innodb_lock_wait_timeout")).isEqualTo("7");
    }
  }

  private static List<String> errors(RawClient client, List<String> frames) throws IOException {
    client.send(frames.toArray(String[]::new));
    List<String> errors = new ArrayList<>();
    for (int i = 0; i < frames.size(); i++) {
      String reply = client.reply();
      if (!reply.endsWith("Executed")) {
        errors.add(reply);
      }
    }
    return errors;
  }
}
