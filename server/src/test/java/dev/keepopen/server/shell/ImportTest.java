package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@ValueSource(booleans = {true, false})
final class ImportTest {
  private final String url;
  private final String collection = TestServer.freshName("imported");

  ImportTest(boolean keepopen) {
    url =
        keepopen
            ? Run.loginUrl("mysqlx", "test")
            : "mysqlx://app:app@127.0.0.1:"
                + TestServer.mysql().xPort()
                + "/test?ssl-mode=DISABLED";
  }

  @Test
  void arraysAndLinesLoadAlikeHoweverTheyAreSaved() {
    String first = "{\"_id\": \"a\", \"n\": 9007199254740993}";
    String second = "{\"_id\": \"b\",\n \"s\": \"é\\ud83d\\ude00'\\\\\"}";
    List<byte[]> arrays = Run.savedForms("[" + first + ",\n" + second + "]");
    List<byte[]> lines = Run.savedForms("\n" + first + "\n\n" + second + "\n");
    for (byte[] saved : List.of(arrays.get(0), arrays.get(2), lines.get(1), lines.get(3))) {
      assertThat(Run.of(saved, Map.of(), "import", url, collection, "-"))
          .isEqualTo(Run.success("Imported 2 documents into test." + collection + "\n"));
      assertThat(stored())
          .containsExactly(
              "{\"n\": 9007199254740993, \"_id\": \"a\"}", "{\"s\": \"é😀'\\\\\", \"_id\": \"b\"}");
      Run.of("DELETE FROM " + collection, "sql", url);
    }
  }

  @Test
  void refusedDocumentIsFoundAmongThousandsAndNothingStays(@TempDir Path directory)
      throws IOException {
    List<String> lines =
        IntStream.rangeClosed(1, 4200)
            .mapToObj(n -> "{\"_id\": \"" + (n == 534 ? 7 : n) + "\"}")
            .toList();
    String file = Files.write(directory.resolve("my file.jsonl"), lines).toString();
    Run refused = Run.of("", "import", url, collection, file);
    assertThat(refused.err())
        .containsMatch("my file.jsonl, line 534: ERROR 5116 .*nothing was imported");
    assertThat(refused.status()).isEqualTo(1);
    assertThat(stored()).isEmpty();

    assertThat(Run.of("", "import", url, collection, file, "--upsert").out())
        .startsWith("Imported 4200");
    assertThat(stored()).hasSize(4199);
  }

  @Test
  void badTextNamesItsLineAndNothingStays() {
    Map.of(
            "{\"a\": 1,}", "line 601: not JSON: Unexpected character ('}'",
            "{\"a\": 1\n{}", "line 601: this document is not JSON; on line 602: ",
            "{\"a\": [", "line 601: not JSON: the file ends too early",
            "{\"a\": NaN}", "line 601: not JSON: Non-standard token 'NaN' (nothing",
            "[{},\n[]]", "line 602: a document must be a JSON object",
            "7", "line 601: a document must be a JSON object",
            "{\"a\": \"\\ud800\"}", "line 601: a \\u escape is half")
        .forEach(
            (bad, message) ->
                assertThat(Run.of("{}\n".repeat(600) + bad, "import", url, collection, "-").err())
                    .contains(message));
    assertThat(stored()).isEmpty();
  }

  private List<String> stored() {
    try (BlockingClient client = BlockingClient.connect(url)) {
      return client
          .execute(Requests.find("test", collection, Requests.literal(true)))
          .rows()
          .stream()
          .map(row -> row.getString(0))
          .toList();
    }
  }
}
