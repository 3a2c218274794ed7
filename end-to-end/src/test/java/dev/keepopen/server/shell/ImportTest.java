package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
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

  @Test
  void mongoexportsFormsBecomePlainValuesUnlessTheyWouldLoseSomething() {
    String exported =
        """
        {"_id":{"$oid":"5f1d7f3e9d3b2a0012345678"},"a":[{"$numberInt":"1"},{"$numberDouble":"1.5"},
         {"$numberLong":"9007199254740993"},{ "$numberDecimal" : "12.50" }],
         "b":[{"$date":"2021-03-04T05:06:07.120Z"},{"$date":{"$numberLong":"-1"}},{"$date":1000},
         {"$date":"2014-03-04T05:06:07.000-0500"}],
         "c":[{"$numberDouble":"NaN"},{"$numberDecimal":"0.12345678901234567890123"}],
         "d":{"$oid":"x","e":1},"s":"{\\"$oid\\":\\"x\\"}"}
        """;
    Run run = Run.of(exported, "import", url, collection, "-");
    assertThat(run.err()).contains("(4 $date, 1 $numberDecimal, 1 $numberDouble, 1 $numberInt,");
    assertThat(run.err()).contains("--keep-extended-json");
    assertThat(run.err()).contains("exactly (1 $numberDecimal, 1 $numberDouble, 1 $oid)");
    assertThat(stored())
        .containsExactly(
            """
            {"a": [1, 1.5, 9007199254740993, 12.5], \
            "b": ["2021-03-04T05:06:07.120Z", "1969-12-31T23:59:59.999Z", "1970-01-01T00:00:01Z", \
            "2014-03-04T10:06:07Z"], \
            "c": [{"$numberDouble": "NaN"}, {"$numberDecimal": "0.12345678901234567890123"}], \
            "d": {"e": 1, "$oid": "x"}, "s": "{\\"$oid\\":\\"x\\"}", "_id": "5f1d7f3e9d3b2a0012345678"}""");
  }

  @Test
  void longIdIsRefusedWithItsLimitOrShortenedTheSameWayEachTime() {
    String uuid = "123e4567-e89b-12d3-a456-426614174000";
    String lines =
        "{\"_id\": 7}\n{\"_id\": \"%s\"}\n{\"_id\" : {\"k\": [1]} }\n{\"_id\":\"%s\"}"
            .formatted(uuid, "é".repeat(17));
    assertThat(Run.of(lines, "import", url, collection, "-").err())
        .containsMatch("line 2: .* 36 bytes, and the limit is 32; --shorten-ids");
    for (int time = 0; time < 2; time++) {
      assertThat(Run.of(lines, "import", url, collection, "-", "--shorten-ids", "--upsert").err())
          .contains("_original_id: 3");
    }
    List<String> stored = stored();
    assertThat(stored).hasSize(4);
    assertThat(stored)
        .contains(
            "{\"_id\": \"123e4567e89b12d3a456426614174000\", \"_original_id\": \"" + uuid + "\"}");
    assertThat(String.join("", stored)).contains("\"_original_id\": {\"k\": [1]}}");
    String taken = "{\"_id\": \"" + uuid + "\", \"_original_id\": 1}";
    assertThat(Run.of(taken, "import", url, collection, "-", "--shorten-ids").err())
        .contains("line 1: --shorten-ids would overwrite");
  }

  @Test
  void exportIsReadBackUnchangedInEveryFormat(@TempDir Path directory) throws IOException {
    String lines =
        IntStream.range(0, 1500)
            .mapToObj(
                n ->
                    "{\"_id\": \"%d\", \"s\": \"é😀\\\\\\n\\\"%s\", \"w\": {\"$date\": %d}}\n"
                        .formatted(n, "x".repeat(n % 400), n))
            .collect(Collectors.joining());
    Run.of(lines, "import", url, collection, "-", "--keep-extended-json");
    List<String> original = stored();
    assertThat(original.get(0)).contains("{\"$date\": 0}");
    Map<String, Integer> firstBytes = Map.of("a.jsonl", (int) '{', "a.gz", 0x1f, "a.zst", 0x28);
    for (Map.Entry<String, Integer> format : firstBytes.entrySet()) {
      Path file = directory.resolve(format.getKey());
      assertThat(Run.of("", "export", url, collection, "" + file))
          .isEqualTo(Run.success("Exported 1500 documents from test." + collection + "\n"));
      byte[] bytes = Files.readAllBytes(file);
      assertThat(bytes[0]).isEqualTo(format.getValue());
      Run.of("TRUNCATE " + collection, "sql", url);

      Run cut =
          Run.of(Arrays.copyOf(bytes, bytes.length - 3), Map.of(), "import", url, collection, "-");
      assertThat(cut.err()).containsMatch("(ends too early|damaged).*nothing was imported");
      assertThat(Run.of("", "import", url, collection, "" + file).err()).isEmpty();
      assertThat(stored()).isEqualTo(original);
    }
  }

  @Test
  void failedExportKeepsTheOldFileAndSpoilsAPipe(@TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("old.jsonl"), "{}\n");
    Run failed = Run.of("", "export", url, collection, "" + file);
    assertThat(failed.err()).containsMatch("ERROR 1146 .*old.jsonl was not written");
    assertThat(directory.toFile().list()).asList().containsExactly("old.jsonl");
    assertThat(Files.readString(file)).isEqualTo("{}\n");

    String piped = Run.of("", "export", url, collection, "-").out();
    assertThat(Run.of("{}\n" + piped, "import", url, collection, "-").status()).isEqualTo(1);
  }

  @Test
  void rawSqlCanBePipedIntoImportAndTsvSaysThatItCannot() {
    String document = "{\"s\": \"C:\\\\dir\\n\", \"_id\": \"a\"}";
    Run.of(document, "import", url, collection, "-");
    String select = "SELECT doc FROM " + collection;
    assertThat(Run.of(select, "sql", url, "-N").err()).contains("--raw");
    assertThat(Run.of(select, "sql", url, "-N", "--raw")).isEqualTo(Run.success(document + "\n"));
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
