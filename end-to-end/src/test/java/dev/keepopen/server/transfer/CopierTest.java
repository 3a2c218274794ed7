package dev.keepopen.server.transfer;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What happens to a copy when other sessions write while it runs. */
final class CopierTest {
  private final String url = TestServer.EMBEDDED.xUrl("");
  private final String from = TestServer.EMBEDDED.createSchema();
  private final String to = TestServer.EMBEDDED.createSchema();
  private final BlockingClient other = BlockingClient.connect(url);

  @BeforeEach
  void fill() {
    for (String name : List.of("a", "b")) {
      other.execute(Requests.admin("create_collection", Map.of("schema", from, "name", name)));
      other.execute(Requests.insert(from, name, List.of("{\"_id\": \"" + name + "\", \"n\": 1}")));
    }
  }

  @AfterEach
  void disconnect() {
    other.close();
  }

  @Test
  void allCollectionsAreFromOneMomentAndAppearTogether() throws IOException {
    copy(
        (documents, activity, done, total) -> {
          other.sql("UPDATE " + from + ".b SET doc = JSON_SET(doc, '$.n', 2)");
          assertThat(tables().stream().filter(name -> !Staging.isDraft(name)).toList()).isEmpty();
        });
    assertThat(tables()).containsExactly("a", "b");
    assertThat(other.sql("SELECT doc->>'$.n' FROM " + to + ".b").rows().toString())
        .isEqualTo("[[1]]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          CREATE TRIGGER #_t BEFORE INSERT ON # FOR EACH ROW SET NEW.doc = JSON_SET(NEW.doc, '$.n', 2) | .b, _id b: the target holds another value
          INSERT # (doc) VALUES ('{"_id": "z"}') | .b has 1 documents, but 2 were read back
          """)
  void verificationFindsWhatTheTargetChanged(String change, String message) {
    Progress meddler =
        (documents, activity, done, total) -> {
          if (!activity.equals("of a read back")) {
            return;
          }
          for (String draft : tables()) {
            String table = to + "." + draft;
            if (other.sql("SELECT 1 FROM " + table).rows().isEmpty()) {
              other.sql(change.replace("#", table));
            }
          }
        };
    assertThat(assertThrows(IOException.class, () -> copy(meddler)))
        .hasMessageThat()
        .contains(message);
    assertThat(tables()).isEmpty();
  }

  private void copy(Progress progress) throws IOException {
    try (Snapshot snapshot = new Snapshot(XClient.to(url).connect().join(), from);
        Staging staging = Staging.open(XClient.to(url), to, note -> {})) {
      new Copier(snapshot, staging, progress)
          .copy(snapshot.take(List.of(), Set.of(), false, note -> {}));
    }
  }

  private List<String> tables() {
    return other.sql("SHOW TABLES FROM " + to).rows().stream()
        .map(row -> row.getString(0))
        .toList();
  }
}
