package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;

import com.google.common.collect.Lists;
import com.google.common.math.Quantiles;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.server.document.People.Search;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Finds by id and by indexed fields do not scan. */
final class IndexUseTest {
  private static final int DOCUMENTS = 2000;

  private static final int TIMED_FINDS = 3000;
  // Keys in the answer to EXPLAIN FORMAT=JSON.
  private static final Pattern KEY = Pattern.compile("\"key\": \"([^\"]*)\"");
  private static final Pattern ACCESS = Pattern.compile("\"access_type\": \"(\\w*)\"");

  @ParameterizedTest
  @EnumSource
  void explainNamesTheIndex(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      People.create(wire);
      People.add(wire, 0, DOCUMENTS);
      for (Search search : Search.values()) {
        // The trace is how a session learns the SQL that the engine was sent.
        wire.sql("SET optimizer_trace = 'enabled=on'");
        assertThat(wire.run(search.find(700)).rows).hasSize(search.found);
        String sql = wire.sql("SELECT query FROM information_schema.optimizer_trace").get(0);
        String plan = wire.sql("EXPLAIN FORMAT=JSON " + sql).get(0);
        // On MariaDB, a unique index has a companion for searches.
        String index =
            search.index.equals("s") && server == TestServer.EMBEDDED
                ? "\\$k_\\w{40}"
                : search.index;
        assertWithMessage(plan).that(first(KEY, plan)).matches(index);
        assertWithMessage(plan).that(first(ACCESS, plan)).isAnyOf("const", "ref", "range");
      }
      wire.sql("SET optimizer_trace = 'enabled=off'");
      int untouched = 900;
      for (Search search : Search.values()) {
        Expr criteria = search.find(untouched).getCriteria();
        untouched += search.found;
        assertReadsFewRows(
            wire,
            Messages.modify()
                .setCriteria(criteria)
                .addOperation(
                    Messages.change(UpdateType.ITEM_SET, Messages.path("x"), Messages.literal(1))));
        assertReadsFewRows(wire, Messages.remove().setCriteria(criteria));
      }
    }
  }

  @Test
  void onMariaDbListsPrefixesAndAlternativesDoNotScanEither() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      People.create(wire);
      People.add(wire, 0, DOCUMENTS);
      // This changes how the engine describes the table.
      wire.sql("SET sql_mode = 'ORACLE'");
      for (String criteria :
          List.of(
              "n in (5, 7)",
              "n in [5, 7]",
              "n between 5 and 9",
              "n = 1 or n = 1999",
              "s like 'name 000001%'",
              "s in ('name 0000003', 'z')",
              "_id in ('%028x', 'z')".formatted(3),
              "_id < '%028x'".formatted(3),
              "5 > n and tags[0] = 'a'")) {
        assertReadsFewRows(wire, Messages.find().setCriteria(Messages.expression(criteria)));
      }
      long before = rowsRead(wire);
      wire.run(Messages.find("tags[0] = 'z'"));
      assertThat(rowsRead(wire) - before).isAtLeast(DOCUMENTS);
    }
  }

  @Test
  void onMariaDbASortedPageReadsLittleMoreThanItself() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      People.create(wire);
      People.add(wire, 0, DOCUMENTS);
      assertPagesReadFewRows(wire);
      assertReadsFewRows(
          wire,
          page("n", Order.Direction.DESC)
              .setLimit(Limit.newBuilder().setRowCount(5).setOffset(50)));
      // A document that needs respelling takes a second statement, which still uses the index.
      wire.sql(
          "UPDATE c SET doc = CONCAT(LEFT(doc, CHAR_LENGTH(doc) - 1), ?)", ", \"\\u0078\": 0}");
      assertReadsFewRows(
          wire,
          Messages.modify()
              .addOperation(
                  Messages.change(UpdateType.ITEM_SET, Messages.path("x"), Messages.literal(1)))
              .addOrder(Messages.ascending(Messages.path("n")))
              .setLimit(Limit.newBuilder().setRowCount(1)));
      wire.sql("LOCK TABLES c READ");
      assertThat(wire.run(page("s", Order.Direction.ASC)).rows).hasSize(5);
      wire.sql("UNLOCK TABLES");
      // These keys leave the order open, so a page that has them is sorted exactly.
      String start = "z".repeat(200);
      wire.sql("ALTER TABLE c DROP INDEX s");
      wire.run(
          Messages.add(
              "{'_id': 'x', 'n': '9', 's': '" + start + "2'}",
              "{'_id': 'y', 'n': '10', 's': '" + start + "1'}",
              "{'_id': 'z', 'n': '8', 's': '" + start + "3'}"));
      assertPagesReadFewRows(wire);
      for (String field : List.of("n", "s")) {
        Wire.Answer top =
            wire.run(
                page(field, Order.Direction.DESC)
                    .addProjection(Messages.as(Messages.path("_id"), "i")));
        assertThat(top.columns).hasSize(1);
        assertThat(top.rows.subList(0, 3).stream().map(row -> row.charAt(7)))
            .containsExactlyElementsIn(Lists.charactersOf(field.equals("n") ? "xzy" : "zxy"))
            .inOrder();
      }
    }
  }

  @Test
  void onMariaDbGroupsOfAnIndexedFieldShowTheirValues() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection(
          "{'n': 2.0, 's': 'é\\n'}", "{'n': 7, 's': ''}", "{'n': 7, 's': true}", "{'s': null}");
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 'i', 'unique': false, 'fields': [{'field': '$.n', 'type': 'DOUBLE'}, {'field': '$.s'}]}");
      assertThat(groups(wire, "n")).containsExactly("null 1", "2.0 1", "7 2");
      assertThat(groups(wire, "s")).containsExactly("null 1", "true 1", "\"\" 1", "\"é\\n\" 1");
    }
  }

  private static List<String> groups(Wire wire, String field) {
    Find.Builder find =
        Messages.find()
            .addGrouping(Messages.path(field))
            .addProjection(Messages.as(Messages.path(field), "a"))
            .addProjection(Messages.as(Messages.expression("count(*)"), "b"));
    return Lists.transform(wire.run(find).rows, row -> row.replaceAll("\\{\"a\": |, \"b\":|}", ""));
  }

  private static Find.Builder page(String field, Order.Direction direction) {
    return Messages.find()
        .addOrder(Order.newBuilder().setExpr(Messages.path(field)).setDirection(direction))
        .setLimit(Limit.newBuilder().setRowCount(5));
  }

  private static void assertPagesReadFewRows(Wire wire) {
    for (String field : List.of("n", "s")) {
      Expr nearlyAll = Messages.expression(field.equals("n") ? "n >= 3" : "s > 'a'");
      for (Order.Direction direction : Order.Direction.values()) {
        assertReadsFewRows(wire, page(field, direction));
        assertReadsFewRows(wire, page(field, direction).setCriteria(nearlyAll));
        assertReadsFewRows(
            wire, page(field, direction).addOrder(Messages.ascending(Messages.path("tags"))));
      }
      Find.Builder first = page(field, Order.Direction.ASC).setCriteria(nearlyAll);
      assertReadsFewRows(wire, first.clone().setLocking(Find.RowLock.EXCLUSIVE_LOCK));
      assertReadsFewRows(
          wire,
          Messages.remove()
              .setCriteria(nearlyAll)
              .addAllOrder(first.getOrderList())
              .setLimit(first.getLimit()));
    }
  }

  @ParameterizedTest
  @EnumSource
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  @EnabledIfSystemProperty(named = "keepopen.scale", matches = "true")
  void timeHardlyGrowsWithTheCollection(TestServer server) throws IOException {
    try (Wire small = new Wire(server);
        Wire large = new Wire(server)) {
      People.create(small);
      People.create(large);
      People.add(small, 0, 100_000);
      People.add(large, 0, 1_000_000);
      Random random = new Random(1);
      for (Search search : Search.values()) {
        long[] inSmall = new long[TIMED_FINDS];
        long[] inLarge = new long[TIMED_FINDS];
        // Taking turns gives both sizes the same share of the machine's other work.
        for (int i = 0; i < TIMED_FINDS; i++) {
          inSmall[i] = micros(small, search, random.nextInt(100_000 - search.found));
          inLarge[i] = micros(large, search, random.nextInt(1_000_000 - search.found));
        }
        System.out.printf(
            "%s %s: median %.0f µs among 100,000, %.0f µs among 1,000,000%n",
            server,
            search,
            Quantiles.median().compute(inSmall),
            Quantiles.median().compute(inLarge));
        assertThat(Quantiles.median().compute(inLarge))
            .isLessThan(3 * Quantiles.median().compute(inSmall));
      }
    }
  }

  private static long micros(Wire wire, Search search, int number) {
    Find.Builder find = search.find(number);
    long start = System.nanoTime();
    Wire.Answer answer = wire.run(find);
    long micros = (System.nanoTime() - start) / 1000;
    assertThat(answer.rows).hasSize(search.found);
    return micros;
  }

  private static void assertReadsFewRows(Wire wire, Message.Builder message) {
    long before = rowsRead(wire);
    Wire.Answer answer = wire.run(message);
    assertWithMessage("%s", message).that(rowsRead(wire) - before).isLessThan(DOCUMENTS / 10);
    assertThat(Math.max(answer.affected, answer.rows.size())).isGreaterThan(0);
  }

  static long rowsRead(Wire wire) {
    return wire.sql("SHOW SESSION STATUS LIKE 'Handler_read%'").stream()
        .mapToLong(row -> Long.parseLong(row.substring(row.indexOf('|') + 1)))
        .sum();
  }

  private static String first(Pattern pattern, String plan) {
    return pattern.matcher(plan).results().map(match -> match.group(1)).findFirst().orElse("none");
  }
}
