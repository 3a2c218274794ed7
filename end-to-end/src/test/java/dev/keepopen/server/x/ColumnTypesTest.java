package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.Frames.message;
import static dev.keepopen.server.x.Frames.quoted;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.statement;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.proto.MysqlxResultset;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Every column type, against what MySQL's own X Plugin sends for the same table. */
class ColumnTypesTest {
  private static final String[][] COLUMNS = {
    {"INT PRIMARY KEY AUTO_INCREMENT", "1", "2"},
    {"TINYINT NOT NULL DEFAULT 0", "-128", "127"},
    {"SMALLINT UNSIGNED UNIQUE", "0", "65535"},
    {"MEDIUMINT", "-8388608", "1"},
    {"INT(6) ZEROFILL", "42", "0"},
    {"BIGINT", "-9223372036854775808", "9223372036854775807"},
    {"BIGINT UNSIGNED", "18446744073709551615", "0"},
    {"YEAR", "2155", "0"},
    {"FLOAT", "1.5", "-3.25e10"},
    {"FLOAT(7,2) UNSIGNED", "12.25", "0"},
    {"DOUBLE", "0.30000000000000004", "-1.7976931348623157e308"},
    {"DECIMAL(10,4)", "-12.3401", "0.5"},
    {"DECIMAL(65,0) UNSIGNED", "9".repeat(65), "0"},
    {"DECIMAL(6,2) ZEROFILL", "1.5", "0"},
    {"DECIMAL(3,3)", "-0.001", "0.999"},
    {"CHAR(5)", "'é'", "''"},
    {"BINARY(3)", "x'00ff'", "''"},
    {"VARCHAR(20)", "'😀 '", "''"},
    {"VARBINARY(20)", "x'00'", "''"},
    {"TEXT", "REPEAT('long', 100)", "''"},
    {"TINYTEXT", "'a'", "''"},
    {"MEDIUMTEXT", "'a'", "''"},
    {"LONGTEXT", "'a'", "''"},
    {"MEDIUMBLOB", "REPEAT(x'fe', 70000)", "''"},
    {"JSON", "'{\"a\": [1, \"é\"]}'", "'null'"},
    {"GEOMETRY", "POINT(1, 2)", "ST_GeomFromText('LINESTRING(0 0, 1 1)')"},
    {"DATE", "'2024-02-29'", "'0000-00-00'"},
    {"DATETIME", "'9999-12-31 23:59:59'", "'2000-01-01 00:00:00'"},
    {"DATETIME(6)", "'2000-01-01 00:00:00.000001'", "'2000-01-01 10:20:00'"},
    {"TIMESTAMP(3) NULL", "'2001-02-03 04:05:06.700'", "'2001-02-03 04:00:00'"},
    {"TIME", "'-23:59:59'", "'00:00:00'"},
    {"TIME(6)", "'-00:00:00.5'", "'10:00:00'"},
    {"ENUM('a', 'é', '')", "'é'", "''"},
    {"SET('a', 'bc', 'é')", "'a,é'", "''"},
    {"BIT(1)", "1", "0"},
    {"BIT(64)", "x'ffffffffffffff01'", "258"},
  };

  @OnBothEngines
  void tableReadsAsItDoesFromTheXPlugin(TestServer server) throws IOException {
    String schema = TestServer.freshName("types");
    try (RawClient plugin = new RawClient(TestServer.mysql().xAddress()).logIn("");
        RawClient client = RawClient.loggedIn(server)) {
      createTable(plugin, schema);
      if (server != TestServer.MYSQL) {
        createTable(client, schema);
      }
      String select = "SELECT *, NULL AS nothing FROM " + schema + ".t AS alias ORDER BY 1";
      for (boolean compact : List.of(false, true)) {
        String options = " compact_metadata: " + compact;
        String query = statement("stmt: " + quoted(select) + options);
        List<String> expected = facts(plugin, query);
        assertThat(expected).hasSize(4 * (COLUMNS.length + 1));
        assertThat(facts(client, query)).containsExactlyElementsIn(expected);

        assertThat(client.ask(PreparedTest.prepare(1, select))).isEqualTo("Ok");
        assertThat(
                facts(
                    client,
                    message(
                        41, MysqlxPrepare.Execute.getDefaultInstance(), "stmt_id: 1" + options)))
            .containsExactlyElementsIn(expected);
      }
    }
  }

  /** The X Plugin of 8.0.15 loses whole days here. */
  @OnBothEngines
  void timeKeepsItsHoursPastADay(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      assertThat(client.value("SELECT TIME '-838:59:59'")).isEqualTo("01 c6 06 3b 3b");
    }
  }

  @OnBothEngines
  void bitsKeepTheirValueInExpressions(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.run("CREATE TABLE t (b BIT(16), wide BIT(64))", "INSERT INTO t VALUES ('12', ~0)");
      String select = "SELECT b, MAX(b), COALESCE(b), MAX(wide) FROM t WHERE b = 12594 GROUP BY b";
      String stored = hex("b2 62"); // 0x3132
      List<String> expected = List.of(stored, stored, stored, hex("ff".repeat(9) + "01"));
      assertThat(client.values(sql(select))).isEqualTo(expected);
      assertThat(client.ask(PreparedTest.prepare(1, select))).isEqualTo("Ok");
      assertThat(client.values("03000000 29 0801")).isEqualTo(expected);
    }
  }

  @Test
  void collationsThatMySqlLacksAreReportedAsItsNearest() throws IOException {
    Map<String, Long> ids =
        Map.of(
            "utf8mb4_uca1400_ai_ci",
            224L,
            "utf8mb4_myanmar_ci",
            255L,
            "utf8mb4_nopad_bin",
            46L,
            "utf8mb3_myanmar_ci",
            33L,
            "latin1_swedish_nopad_ci",
            8L);
    try (RawClient client = RawClient.loggedIn(TestServer.EMBEDDED)) {
      client.run("SET character_set_results = NULL");
      for (Map.Entry<String, Long> id : ids.entrySet()) {
        String characterSet = id.getKey().substring(0, id.getKey().indexOf('_'));
        client.send(sql("SELECT CONVERT('a' USING " + characterSet + ") COLLATE " + id.getKey()));
        assertWithMessage(id.getKey())
            .that(client.readReply().get(0).as(ColumnMetaData.parser()).getCollation())
            .isEqualTo(id.getValue());
      }
    }
  }

  private static void createTable(RawClient client, String schema) throws IOException {
    String definitions =
        IntStream.range(0, COLUMNS.length)
            .mapToObj(i -> "c" + i + " " + COLUMNS[i][0])
            .collect(joining(", "));
    String table = schema + ".t";
    client.run(
        "SET sql_mode = ''",
        "CREATE DATABASE " + schema + " COLLATE utf8mb4_0900_ai_ci",
        "CREATE TABLE " + table + " (" + definitions + ", KEY (c3))");
    for (int row : List.of(1, 2)) {
      String values = Arrays.stream(COLUMNS).map(column -> column[row]).collect(joining(", "));
      client.run("INSERT INTO " + table + " VALUES (" + values + ")");
    }
    client.run("INSERT INTO " + table + " () VALUES ()");
  }

  /** A line for each column's metadata and for each value, with its bytes. */
  private static List<String> facts(RawClient client, String request) throws IOException {
    client.send(request);
    List<String> facts = new ArrayList<>();
    int column = 0;
    for (Received frame : client.readReply()) {
      if (frame.type() == 12) {
        facts.add(
            name(column++)
                + ": "
                + frame.as(ColumnMetaData.parser()).toString().replace('\n', ' '));
      } else if (frame.type() == 13) {
        List<ByteString> values = frame.as(MysqlxResultset.Row.parser()).getFieldList();
        for (int i = 0; i < values.size(); i++) {
          facts.add(name(i) + " = " + dump(values.get(i).toByteArray()));
        }
      }
    }
    return facts;
  }

  private static String name(int column) {
    return column < COLUMNS.length ? COLUMNS[column][0] : "NULL";
  }
}
