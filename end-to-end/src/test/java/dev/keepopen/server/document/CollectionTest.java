package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.DevApi.documents;
import static dev.keepopen.server.document.DevApi.ids;
import static dev.keepopen.server.document.DevApi.refusal;
import static dev.keepopen.server.document.DevApi.show;
import static dev.keepopen.server.document.Messages.json;

import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.DatabaseObject.DbObjectStatus;
import com.mysql.cj.xdevapi.Expression;
import com.mysql.cj.xdevapi.FindStatement;
import com.mysql.cj.xdevapi.ModifyStatement;
import com.mysql.cj.xdevapi.RemoveStatement;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.Statement.LockContention;
import com.mysql.cj.xdevapi.Table;
import dev.keepopen.server.support.TestServer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Collections through Connector/J. */
final class CollectionTest {
  private static final String[] PEOPLE = {
    "{'_id': 'a', 'name': 'Ada', 'age': 9, 'team': 'x', 'tags': [1, 'p'], 'born': '2015-03-01'}",
    "{'_id': 'b', 'name': 'ada', 'age': 10, 'team': 'x', 'tags': [2], 'home': {'city': 'Köln'}}",
    "{'_id': 'c', 'name': '😀', 'age': '10', 'team': 'y', 'tags': [], 'ok': true}",
    "{'_id': 'd', 'name': null, 'age': 10.0, 'team': 'y'}"
  };

  @ParameterizedTest
  @EnumSource
  void collectionsAreCreatedListedAndDropped(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection = api.collection(PEOPLE);
      collection.createIndex("age", json("{'fields': [{'field': '$.age', 'type': 'INT'}]}"));
      api.sql("CREATE TABLE t (doc JSON, other INT)");
      assertThat(api.schema().getCollections().stream().map(Collection::getName))
          .containsExactly("c");
      assertThat(api.schema().getTables().stream().map(Table::getName)).containsExactly("t");
      assertThat(api.schema().getCollections("x%")).isEmpty();
      assertThat(refusal(() -> api.schema().createCollection("c")).getErrorCode()).isEqualTo(1050);
      assertThat(api.schema().createCollection("c", true).count()).isEqualTo(4);
      api.schema().dropCollection("c");
      assertThat(collection.existsInDatabase()).isEqualTo(DbObjectStatus.NOT_EXISTS);
      assertThat(refusal(() -> collection.find().execute()).getErrorCode()).isEqualTo(1146);
    }
  }

  @ParameterizedTest
  @EnumSource
  void addGeneratesOnlyTheMissingIds(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection = api.collection();
      List<String> generated =
          collection
              .add(json("{'n': 1}"), json("{'_id': 'own'}"), json("{'n': 2, 'in': {'_id': 1}}"))
              .execute()
              .getGeneratedIds();
      assertThat(generated).hasSize(2);
      assertThat(generated).isInStrictOrder();
      assertThat(generated.get(0)).matches("[0-9a-f]{28}");
      assertThat(ids(collection.find("n > 0").sort("n"))).isEqualTo(String.join(" ", generated));
      assertThat(
              refusal(() -> collection.add(json("{'n': 3}"), json("{'_id': 'own'}")).execute())
                  .getErrorCode())
          .isEqualTo(5116);
      assertThat(collection.count()).isEqualTo(3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void criteriaAreTyped(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection people = api.collection(PEOPLE);
      String[][] cases = {
        {"age = 10", "b d"},
        {"age = '10'", "c"},
        {"age > 9", "b c d"},
        {"age != 10 and age <= 9", "a"},
        {"name = 'Ada' or name = '😀'", "a c"},
        {"name = 0", ""},
        {"ok = true", "c"},
        {"ok is null", "a b d"},
        {"name is not null", "a b c d"},
        {"home.city = 'Köln'", "b"},
        {"tags[0] >= 2", "b"},
        {"name like 'a%'", "b"},
        {"name not like '_'", "a b d"},
        {"name regexp '^A'", "a"},
        {"age between 9.5 and 11", "b c d"},
        {"name in ('Ada', 'Bo')", "a"},
        {"age not in [9, '10']", "b d"},
        {"'p' in tags", "a"},
        {"'Köln' in $**.city", "b"},
        {"age * 2 - 1 = 17", "a"},
        {"age % 2 = 1 and age / 2 = 4.5", "a"},
        {"(age & 2) = 2 and (age << 1 | 1) = 21 and not (team = 'y')", "b"},
        {"-age = -9", "a"},
        {"cast(age as signed) = 10", "b c d"},
        {"born + interval 1 day = '2015-03-02'", "a"},
        {"upper(name) = 'ADA'", "a b"},
        {"_id in ('b', 'z') or _id > 'c'", "b d"},
      };
      for (String[] example : cases) {
        assertWithMessage(example[0])
            .that(ids(people.find(example[0]).sort("_id")))
            .isEqualTo(example[1]);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void findProjectsSortsLimitsAndGroups(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection people = api.collection(PEOPLE);
      assertThat(ids(people.find().sort("age desc", "_id"))).isEqualTo("c b d a");
      assertThat(ids(people.find().sort("name").limit(2).offset(1))).isEqualTo("a b");
      assertThat(
              documents(
                  people.find("_id = 'c'").fields("name as n", "age + 1 as next", "gone as gone")))
          .containsExactly("{'n': '😀', 'gone': null, 'next': 11.0}");
      assertThat(
              documents(
                  people.find("_id = 'b'").fields(Expression.expr("{'at': [home.city, age]}"))))
          .containsExactly("{'at': ['Köln', 10]}");
      assertThat(
              documents(
                  people
                      .find()
                      .fields("team as team", "sum(age) as total")
                      .groupBy("team")
                      .having("sum(age) > 19")))
          .containsExactly("{'team': 'y', 'total': 20.0}");
      assertThat(documents(people.find().fields("count(*) as n").groupBy("age")))
          .containsExactly("{'n': 1}", "{'n': 2}", "{'n': 1}");
    }
  }

  @ParameterizedTest
  @EnumSource
  void modifyAppliesEveryOperation(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection =
          api.collection(
              "{'_id': 'a', 'n': 1, 'l': [1], 'o': {'x': 1, 'y': 2}, 'old': 0}",
              "{'_id': 'b', 'n': 10}");
      ModifyStatement modify =
          collection
              .modify("n < :most")
              .bind("most", 9)
              .set("n", Expression.expr("n + 1"))
              .set("s", "😀")
              .change("absent", 1)
              .change("l[0]", 5)
              .unset("old")
              .arrayAppend("l", "end")
              .arrayInsert("l[0]", true)
              .patch(json("{'o': {'x': null, 'z': 3}, '_id': 'other'}"));
      assertThat(modify.execute().getAffectedItemsCount()).isEqualTo(1);
      assertThat(show(collection.getOne("a")))
          .isEqualTo(
              "{'l': [true, 5, 'end'], 'n': 2.0, 'o': {'y': 2, 'z': 3}, 's': '😀', '_id': 'a'}");
      assertThat(collection.modify("true").set("n", 10).execute().getAffectedItemsCount())
          .isEqualTo(1);
      collection.modify("true").sort("_id desc").limit(1).set("last", true).execute();
      assertThat(ids(collection.find("last"))).isEqualTo("b");
      assertThat(refusal(() -> collection.modify("true").set("_id", "z").execute()).getErrorCode())
          .isEqualTo(5053);
    }
  }

  @ParameterizedTest
  @EnumSource
  void modifyTakesAThousandOperations(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection = api.collection("{'_id': 'a'}");
      ModifyStatement modify = collection.modify("true");
      IntStream.range(0, 1000).forEach(i -> modify.set("k" + i, i));
      IntStream.range(0, 999).forEach(i -> modify.unset("k" + i));
      modify.execute();
      assertThat(show(collection.getOne("a"))).isEqualTo("{'_id': 'a', 'k999': 999}");
    }
  }

  @ParameterizedTest
  @EnumSource
  void singleDocumentsAreReplacedUpsertedAndRemoved(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection = api.collection("{'_id': 'a', 'key': 1, 'old': 1}");
      collection.createIndex("key", json("{'fields': [{'field': '$.key', 'type': 'INT'}]}"));
      assertThat(collection.replaceOne("a", json("{'key': 2}")).getAffectedItemsCount())
          .isEqualTo(1);
      assertThat(collection.addOrReplaceOne("b", json("{'key': 3}")).getAffectedItemsCount())
          .isEqualTo(1);
      api.session().startTransaction();
      assertThat(collection.addOrReplaceOne("b", json("{'key': 4}")).getAffectedItemsCount())
          .isEqualTo(2);
      assertThat(collection.addOrReplaceOne("b", json("{'key': 4}")).getAffectedItemsCount())
          .isEqualTo(0);
      api.session().commit();
      assertThat(documents(collection.find()))
          .containsExactly("{'_id': 'a', 'key': 2}", "{'_id': 'b', 'key': 4}");
      assertThat(
              collection.remove("true").sort("key desc").limit(1).execute().getAffectedItemsCount())
          .isEqualTo(1);
      assertThat(collection.getOne("b")).isNull();
      assertThat(collection.removeOne("a").getAffectedItemsCount()).isEqualTo(1);
      assertThat(collection.count()).isEqualTo(0);
    }
  }

  /** The connector prepares a statement when it runs for the second time. */
  @ParameterizedTest
  @EnumSource
  void preparedStatementsFollowTheTypesOfTheirValues(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection people = api.collection(PEOPLE);
      FindStatement find = people.find("age = :age").sort("_id").limit(5);
      ModifyStatement modify = people.modify("_id = :id").set("age", 1);
      RemoveStatement remove = people.remove("_id = :id");
      assertThat(ids(find.bind("age", 9))).isEqualTo("a");
      assertThat(ids(find.bind("age", "10"))).isEqualTo("c");
      assertThat(ids(find.bind("age", 10).limit(1))).isEqualTo("b");
      for (String id : List.of("a", "b", "c")) {
        assertThat(modify.bind("id", id).execute().getAffectedItemsCount()).isEqualTo(1);
        assertThat(ids(find.bind("age", 1))).isEqualTo(id);
        assertThat(remove.bind("id", id).execute().getAffectedItemsCount()).isEqualTo(1);
      }
      String executions =
          api.session()
              .sql("SHOW SESSION STATUS LIKE 'Mysqlx_prep_execute'")
              .execute()
              .fetchOne()
              .getString(1);
      assertThat(executions).isEqualTo("9");
    }
  }

  @ParameterizedTest
  @EnumSource
  void transactionsAndRowLocksHold(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection mine = api.collection(PEOPLE);
      Session other = server.xSession(api.schema().getName());
      try {
        Collection theirs = other.getDefaultSchema().getCollection("c");
        api.session().startTransaction();
        assertThat(ids(mine.find("_id = 'a'").lockExclusive())).isEqualTo("a");
        assertThat(ids(mine.find("_id = 'b'").lockShared())).isEqualTo("b");
        assertThat(ids(theirs.find().lockShared(LockContention.SKIP_LOCKED))).isEqualTo("b c d");
        assertThat(ids(theirs.find().lockExclusive(LockContention.SKIP_LOCKED))).isEqualTo("c d");
        assertThat(ids(theirs.find("_id = 'b'").lockShared(LockContention.NOWAIT))).isEqualTo("b");
        assertThat(
                refusal(
                        () ->
                            theirs.find("_id = 'b'").lockExclusive(LockContention.NOWAIT).execute())
                    .getErrorCode())
            .isEqualTo(3572);
        assertThat(
                refusal(() -> theirs.find().lockShared(LockContention.NOWAIT).execute())
                    .getErrorCode())
            .isEqualTo(3572);
        mine.removeOne("a");
        String savepoint = api.session().setSavepoint();
        mine.removeOne("b");
        api.session().rollbackTo(savepoint);
        assertThat(theirs.count()).isEqualTo(4);
        api.session().commit();
        assertThat(ids(theirs.find().lockExclusive(LockContention.NOWAIT))).isEqualTo("b c d");
      } finally {
        other.close();
      }
    }
  }

  @Test
  void overlapsFindsSharedElementsAndMembers() {
    try (DevApi api = DevApi.open(TestServer.EMBEDDED)) {
      Collection collection =
          api.collection(
              "{'_id': 'a', 'v': [1, 'x']}",
              "{'_id': 'b', 'v': ['1', 'X']}",
              "{'_id': 'c', 'v': 1.0}",
              "{'_id': 'd', 'v': [[1], {'k': 1, 'l': 2}]}",
              "{'_id': 'e', 'v': {'k': 1, 'l': 2}}",
              "{'_id': 'f'}",
              "{'_id': 'g', 'v': []}");
      api.session()
          .sql("INSERT INTO c (doc) VALUES (?)")
          .bind(json("{'_id': 'h', 'v': ['\\u0078']}"))
          .execute();
      assertThat(ids(collection.find("v overlaps [1, 7]"))).isEqualTo("a c");
      assertThat(ids(collection.find("'x' overlaps v"))).isEqualTo("a h");
      assertThat(ids(collection.find("v overlaps [[1]]"))).isEqualTo("d");
      assertThat(ids(collection.find("v overlaps {'k': 1}"))).isEqualTo("e");
      assertThat(ids(collection.find("v overlaps {'l': 2, 'k': 1}"))).isEqualTo("d e");
      assertThat(ids(collection.find("v not overlaps [1, 'x']"))).isEqualTo("b d e g");
    }
  }
}
