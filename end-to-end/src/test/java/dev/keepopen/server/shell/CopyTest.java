package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.joining;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class CopyTest {
  private static final String KEEPOPEN = Run.loginUrl("mysqlx", "#");
  private static final String PLUGIN =
      "mysqlx://app:app@127.0.0.1:" + TestServer.mysql().xPort() + "/#?ssl-mode=DISABLED";
  private static final String DOCUMENT =
      """
      {"_id": "%d", "n": %<d, "s": "é😀\\\\%<d", "a": {"it's é": [1.5]}, "d": "2021-03-04 05:06:07", \
      "big": 18446744073709551615, "g": {"type": "Point", "coordinates": [1, 2]}}
      """;

  /** A schema on one of the two servers. */
  private record Place(String server, String schema) {
    static Place missing(String server) {
      return new Place(server, TestServer.freshName("copy"));
    }

    static Place created(String server) {
      Place place = missing(server);
      new Place(server, "").sql("CREATE SCHEMA " + place.schema);
      return place;
    }

    String url() {
      return server.replace("#", schema);
    }

    String sql(String script) {
      Run run = Run.of(script, "sql", url(), "-N", "--raw");
      assertThat(run.err()).isEmpty();
      return run.out();
    }

    void load(String collection, String documents) {
      assertThat(Run.of(documents, "import", url(), collection, "-").err()).isEmpty();
    }

    String admin(String command, Map<String, ?> arguments) {
      Map<String, Object> all = new HashMap<>(arguments);
      all.put("schema", schema);
      try (BlockingClient client = BlockingClient.connect(url())) {
        return client.execute(Requests.admin(command, all)).rows().toString();
      }
    }

    void index(String name, String type, boolean unique, Object... fields) {
      admin(
          "create_collection_index",
          Map.of(
              "collection",
              "c",
              "name",
              name,
              "type",
              type,
              "unique",
              unique,
              "constraint",
              List.of(fields)));
    }

    /** Without their order and the random parts of names. */
    List<String> definitions(String collection) {
      return sql("SHOW CREATE TABLE " + collection)
          .lines()
          .map(line -> line.replaceFirst(",$", "").replaceAll("_\\p{XDigit}{16}`", "`"))
          .sorted()
          .toList();
    }
  }

  @ParameterizedTest
  @CsvSource({"true, false", "false, true", "false, false", "true, true"})
  void copyIsWhatTheSameRequestsMakeOnTheTarget(boolean fromPlugin, boolean toPlugin) {
    Place from = filled(fromPlugin ? PLUGIN : KEEPOPEN);
    Place expected = filled(toPlugin ? PLUGIN : KEEPOPEN);
    from.load("o`dd", "");
    from.sql("CREATE TABLE plain (a INT)");
    Place to = Place.missing(expected.server());

    assertThat(Run.of("", "copy", from.url(), to.url()))
        .isEqualTo(
            new Run(
                0,
                """
                Copied 30 documents and 6 indexes to %s.c; verified
                Copied 0 documents and 0 indexes to %<s.o`dd; verified
                """
                    .formatted(to.schema()),
                "Note: only collections are copied, and so not plain\n"));
    assertThat(to.sql("SHOW TABLES")).isEqualTo("c\no`dd\n");
    assertThat(to.definitions("c")).containsExactlyElementsIn(expected.definitions("c"));
    String all = "SELECT doc FROM c ORDER BY _id";
    assertThat(to.sql(all)).isEqualTo(expected.sql(all));
  }

  private static Place filled(String server) {
    Place place = Place.created(server);
    place.load("c", IntStream.range(0, 30).mapToObj(DOCUMENT::formatted).collect(joining()));
    place.index(
        "two", "INDEX", false, field("$.n", "INT UNSIGNED", true), field("$.d", "DATETIME", false));
    place.index("only", "INDEX", true, field("$.s", "TEXT(20)", true));
    place.index("text", "INDEX", false, field("$.t", "TEXT(64)", false));
    place.index("de`ep", "INDEX", false, field("$.a.\"b c\"[0]", "DECIMAL(5,2)", false));
    place.index("words", "FULLTEXT", false, field("$.w", "FULLTEXT", false));
    Map<String, Object> point = new HashMap<>(field("$.g", "GEOJSON", true));
    point.putAll(Map.of("options", BigInteger.TWO, "srid", BigInteger.ZERO));
    place.index("where", "SPATIAL", false, point);
    return place;
  }

  private static Map<String, Object> field(String path, String type, boolean required) {
    return Map.of("member", path, "type", type, "required", required);
  }

  @Test
  void pathsThatNeedQuotesSurviveBothEngines() {
    Place first = Place.created(KEEPOPEN);
    first.load("c", DOCUMENT.formatted(1));
    first.index("odd", "INDEX", false, field("$.a.\"it's é\"[0]", "DOUBLE", true));
    Place second = Place.missing(PLUGIN);
    Place third = Place.missing(KEEPOPEN);
    assertThat(Run.of("", "copy", first.url(), second.url()).err()).isEmpty();
    assertThat(Run.of("", "copy", second.url(), third.url()).err()).isEmpty();
    assertThat(third.definitions("c")).containsExactlyElementsIn(first.definitions("c"));
  }

  @Test
  void arrayIndexesAreCopiedOrElseRefused() {
    Place from = Place.created(KEEPOPEN);
    from.load("c", "{\"tags\": [\"a\"], \"parts\": [{\"n\": 1}]}");
    from.index(
        "n", "INDEX", false, Map.of("member", "$.parts[*].n", "type", "UNSIGNED", "array", true));
    from.index("t", "INDEX", false, Map.of("member", "$.tags", "type", "CHAR(9)", "array", true));
    Place to = Place.missing(KEEPOPEN);
    assertThat(Run.of("", "copy", from.url(), to.url()).err()).isEmpty();
    assertThat(to.definitions("c")).containsExactlyElementsIn(from.definitions("c"));

    Place old = Place.created(PLUGIN);
    assertThat(Run.of("", "copy", from.url(), old.url()).err()).contains("--skip-index n");
    assertThat(old.sql("SHOW TABLES")).isEmpty();
  }

  @Test
  void validationIsCopiedOrElseRefused() {
    Place from = Place.created(KEEPOPEN);
    Map<String, ?> validation = Map.of("schema", "{\"required\": [\"é'\"]}");
    from.admin(
        "create_collection", Map.of("name", "c", "options", Map.of("validation", validation)));
    from.load("c", "{\"é'\": 1}");
    Place to = Place.missing(KEEPOPEN);
    assertThat(Run.of("", "copy", from.url(), to.url()).out()).contains("with validation");
    assertThat(to.definitions("c")).containsExactlyElementsIn(from.definitions("c"));
    assertThat(Run.of("{}", "import", to.url(), "c", "-").err()).contains("ERROR 5180");

    Place old = Place.missing(PLUGIN);
    assertThat(Run.of("", "copy", from.url(), old.url()).err()).contains("--skip-validation");
    assertThat(Run.of("", "copy", from.url(), old.url(), "--skip-validation").status())
        .isEqualTo(0);
  }

  @Test
  void refusedDocumentIsNamedAndNoCollectionStays() {
    Place from = Place.created(PLUGIN);
    from.load("a", "{}");
    String tooDeep = "{\"_id\": \"deep\", \"a\": " + "[".repeat(40) + "]".repeat(40) + "}";
    from.load("b", "{}".repeat(1200) + tooDeep);
    Place to = Place.created(KEEPOPEN);
    Run run = Run.of("", "copy", from.url(), to.url());
    assertThat(run.err()).containsMatch("\\.b, _id deep: ERROR 3157 .*nothing was copied");
    assertThat(run).isEqualTo(new Run(1, "", run.err()));
    assertThat(to.sql("SHOW TABLES")).isEmpty();
  }

  @Test
  void draftOfAKilledCopyIsDroppedButNotOneOfARunningCopy() {
    Place from = Place.created(KEEPOPEN);
    from.load("c", "{}");
    Place to = Place.created(KEEPOPEN);
    String killed = "keepopen_partial_" + "a".repeat(32);
    String running = "keepopen_partial_" + "b".repeat(32);
    to.load(killed, "{}");
    to.load(running, "{}");

    try (BlockingClient other = BlockingClient.connect(to.url())) {
      other.sql("DO GET_LOCK(?, 0)", running);
      assertThat(Run.of("", "copy", from.url(), to.url()).err())
          .contains("dropped " + to.schema() + "." + killed);
    }

    assertThat(to.sql("SHOW TABLES")).isEqualTo("c\n" + running + "\n");
  }

  @Test
  void mistakesAreNamedAndChangeNothing() {
    Place from = Place.created(KEEPOPEN);
    from.load("orders", "{}");
    from.sql("ALTER TABLE orders ADD INDEX mine (doc(10))");
    Place to = Place.created(KEEPOPEN);
    assertThat(Run.of("", "copy", from.url(), to.url(), "order").err())
        .contains("did you mean orders?");
    assertThat(Run.of("", "copy", from.url(), to.url()).err()).contains("--skip-index mine");
    assertThat(Run.of("", "copy", from.url(), from.url(), "--skip-index", "mine").err())
        .contains(".orders already");
    assertThat(from.sql("SELECT COUNT(*) FROM orders")).isEqualTo("1\n");
    assertThat(to.sql("SHOW TABLES")).isEmpty();
  }

  @Test
  void eachServerHasItsOwnPasswordVariable() {
    Place from = Place.created(KEEPOPEN);
    from.load("c", "{}");
    String[] copy = {
      "copy", Run.url("mysqlx", from.schema()), PLUGIN.replace(":app@", "@").replace("#", "")
    };
    assertThat(Run.of(new byte[0], Map.of("KEEPOPEN_FROM_PASSWORD", "app"), copy).err())
        .contains("set KEEPOPEN_TO_PASSWORD");
    Map<String, String> both = Map.of("KEEPOPEN_PASSWORD", "app");
    assertThat(Run.of(new byte[0], both, copy).out()).contains(from.schema() + ".c; verified");
  }

  @Test
  void otherSpellingsAreVerifiedByValueAndRoundingIsReported() {
    Place from = Place.created(KEEPOPEN);
    String doubles = new Random(1).doubles(200).mapToObj(Double::toString).collect(joining(","));
    from.load("c", "{\"r\": [" + doubles + "]}");
    from.sql("INSERT c (doc) VALUES ('{\"z\":1e2,\n\"_id\":\"\\\\u00e9\"}')");
    assertThat(Run.of("", "copy", from.url(), Place.missing(KEEPOPEN).url()).err()).isEmpty();
    Run rounded = Run.of("", "copy", from.url(), Place.missing(PLUGIN).url());
    assertThat(rounded.err()).startsWith("Note: in 1 document of ");
    assertThat(rounded.status()).isEqualTo(0);
  }

  @Test
  void dumpedCollectionGetsAnErrorThatPointsToCopy() {
    Place from = Place.created(PLUGIN);
    from.load("c", "{}");
    String dump = from.sql("SHOW CREATE TABLE c").substring("c\t".length());
    Place to = Place.created(KEEPOPEN);
    for (String scheme : List.of("mysql", "mysqlx")) {
      assertThat(Run.of(dump, "sql", Run.loginUrl(scheme, to.schema())).err())
          .containsMatch("ERROR 1235 .*keepopen copy");
    }
    to.sql("CREATE TABLE t (doc JSON, _id VARCHAR(9) GENERATED ALWAYS AS (doc->>'$._id') STORED)");
  }
}
