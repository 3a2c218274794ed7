package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.Messages.add;
import static dev.keepopen.server.document.Messages.as;
import static dev.keepopen.server.document.Messages.call;
import static dev.keepopen.server.document.Messages.change;
import static dev.keepopen.server.document.Messages.columns;
import static dev.keepopen.server.document.Messages.find;
import static dev.keepopen.server.document.Messages.json;
import static dev.keepopen.server.document.Messages.literal;
import static dev.keepopen.server.document.Messages.modify;
import static dev.keepopen.server.document.Messages.named;
import static dev.keepopen.server.document.Messages.octets;
import static dev.keepopen.server.document.Messages.operator;
import static dev.keepopen.server.document.Messages.path;
import static dev.keepopen.server.document.Messages.remove;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.DropView;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.ModifyView;
import dev.keepopen.proto.MysqlxCrud.Projection;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxCrud.ViewAlgorithm;
import dev.keepopen.proto.MysqlxCrud.ViewSqlSecurity;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxPrepare.Execute;
import dev.keepopen.proto.MysqlxPrepare.Prepare;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Messages that connectors do not send: faulty ones, views, cursors and prepared inserts. */
final class ProtocolTest {
  private static final Expr ONE = literal(1);
  private static final Expr FIRST_PLACEHOLDER =
      Expr.newBuilder().setType(Expr.Type.PLACEHOLDER).setPosition(0).build();

  private static Find.Builder where(Expr criteria) {
    return find().setCriteria(criteria);
  }

  private static List<Message.Builder> faultyMessages() {
    Limit.Builder withOffset = Limit.newBuilder().setRowCount(1).setOffset(1);
    return List.of(
        find().setCollection(named("")),
        find().setCollection(named("missing")),
        find().addGrouping(path("a")),
        find().addProjection(Projection.newBuilder().setSource(path("a"))),
        find().setLockingOptions(Find.RowLockOptions.NOWAIT),
        where(operator("nothing")),
        where(operator("==", ONE)),
        where(operator("not")),
        where(operator("in", ONE)),
        where(operator("like", ONE)),
        where(operator("between", ONE, ONE)),
        where(operator("cont_in", call("CONCAT", ONE), path("a"))),
        where(operator("cast", ONE, literal(octets("CHAR) OR (1", 0)))),
        where(operator("date_add", ONE, ONE, literal(octets("DAY)", 0)))),
        where(FIRST_PLACEHOLDER),
        where(Expr.newBuilder().setType(Expr.Type.VARIABLE).setVariable("a").build()),
        where(literal(octets("a", 9))),
        where(path("a", "")),
        where(call("no_such_function")),
        add(),
        add("{'_id': 'a'}"),
        add("{'_id': 'a'}").setCollection(named("t")),
        add("{}").setDataModel(DataModel.TABLE).setUpsert(true),
        modify(),
        modify().addOperation(change(UpdateType.SET, path("a"), ONE)),
        modify().addOperation(change(UpdateType.ITEM_SET, path("_id"), ONE)),
        modify().addOperation(change(UpdateType.ITEM_SET, path(0), ONE)),
        modify().addOperation(change(UpdateType.ITEM_SET, columns("doc"), ONE)),
        modify().addOperation(change(UpdateType.ITEM_REMOVE, path("a"), ONE)),
        modify().addOperation(change(UpdateType.ARRAY_INSERT, path("a"), ONE)),
        modify().addOperation(change(UpdateType.MERGE_PATCH, path(), literal("{"))),
        modify()
            .setDataModel(DataModel.TABLE)
            .addOperation(change(UpdateType.ITEM_SET, columns("doc"), ONE)),
        remove().setLimit(withOffset),
        ModifyView.newBuilder().setCollection(named("v")),
        DropView.newBuilder().setCollection(named("v")));
  }

  @ParameterizedTest
  @EnumSource
  void faultyMessagesGetTheXPluginsCodes(TestServer server) throws IOException {
    try (Wire reference = new Wire(TestServer.mysql().xPort());
        Wire subject = new Wire(server)) {
      for (Wire wire : List.of(reference, subject)) {
        wire.collection("{'_id': 'a'}");
        wire.sql("CREATE TABLE t (i INT)");
      }
      List<String> differences = new ArrayList<>();
      for (Message.Builder message : faultyMessages()) {
        Wire.Answer expected = reference.ask(message);
        Wire.Answer actual = subject.ask(message);
        if (expected.code == 0 || actual.code != expected.code) {
          differences.add(expected.error() + " but was " + actual.error());
        }
      }
      assertThat(differences).isEmpty();
      assertThat(subject.run(find()).rows).containsExactly(json("{'_id': 'a'}"));
    }
  }

  @ParameterizedTest
  @EnumSource
  void faultyCommandsSayWhatIsWrong(TestServer server) throws IOException {
    String index =
        "{'collection': 'c', 'name': 'i', 'unique': false, %s 'fields': [{'field': '$.a', %s 'required': false}]}";
    String[][] cases = {
      {"create_collection", "{'name': ''}", "5113 Invalid collection name"},
      {"create_collection", "{'schema': '', 'name': 'x'}", "5112 Invalid schema"},
      {"create_collection", "{'name': 'x', 'colour': 1}", "5021 'colour' is not a valid field"},
      {"create_collection", "{'name': 't', 'options': {'reuse_existing': true}}", "5156 Table"},
      {
        "create_collection",
        "{'name': 'x', 'options': {'validation': {'level': 'lax'}}}",
        "5017 Invalid \"validation.level\""
      },
      {"drop_collection", "{'name': 'x'}", "1051"},
      {"list_objects", "{'schema': 'no such schema'}", "1049"},
      {"modify_collection_options", "{'name': 'c', 'options': {'validation': {}}}", "5020"},
      {"get_collection_options", "{'name': 'c', 'options': ['colour']}", "5181"},
      {"get_collection_options", "{'name': 'x', 'options': ['validation']}", "1146"},
      {
        "create_collection_index",
        index.formatted("'type': 'HASH',", ""),
        "5017 Argument value 'HASH' for index type"
      },
      {
        "create_collection_index",
        index.formatted("", "'type': 'INT, DROP doc',"),
        "5017 Invalid or unsupported type"
      },
      {
        "create_collection_index",
        index.formatted("", "'srid': 1,"),
        "5017 Unsupported argument specification"
      },
      {
        "create_collection_index",
        index.formatted("'type': 'SPATIAL',", ""),
        "5117 GEOJSON index requires"
      },
      {
        "create_collection_index",
        index.replace("'c'", "'x'").formatted("", ""),
        "5113 Invalid collection name"
      },
      {"drop_collection_index", "{'collection': 'c', 'name': 'i'}", "1091"},
    };
    try (Wire wire = new Wire(server)) {
      wire.collection();
      wire.sql("CREATE TABLE t (i INT)");
      for (String[] example : cases) {
        assertWithMessage(example[1])
            .that(wire.admin(example[0], example[1]).error())
            .startsWith(example[2]);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void viewsAreCreatedChangedAndDropped(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection("{'_id': 'a', 'n': 9, 'é': '😀'}", "{'_id': 'b', 'n': 10, 'é': 'x'}");
      Find.Builder over = where(Messages.expression("n > 9"));
      wire.run(
          CreateView.newBuilder()
              .setCollection(named("v"))
              .setStmt(over)
              .setAlgorithm(ViewAlgorithm.MERGE)
              .setSecurity(ViewSqlSecurity.INVOKER));
      wire.run(
          CreateView.newBuilder()
              .setCollection(named("w"))
              .addColumn("id")
              .setStmt(
                  find().setDataModel(DataModel.TABLE).addProjection(as(columns("_id"), "x"))));
      assertThat(wire.run(find().setCollection(named("v"))).rows)
          .containsExactly(json("{'n': 10, 'é': 'x', '_id': 'b'}"));
      assertThat(wire.sql("SELECT id FROM w")).containsExactly("a", "b");

      wire.run(
          ModifyView.newBuilder()
              .setCollection(named("v"))
              .setStmt(find().addProjection(as(path("é"), "ü"))));
      assertThat(
              wire.run(where(operator("==", path("ü"), literal("😀"))).setCollection(named("v")))
                  .rows)
          .containsExactly(json("{'ü': '😀'}"));
      assertThat(wire.runAdmin("list_objects", "{}"))
          .containsExactly("c|COLLECTION", "v|COLLECTION_VIEW", "w|VIEW")
          .inOrder();

      wire.run(DropView.newBuilder().setCollection(named("v")));
      wire.run(DropView.newBuilder().setCollection(named("v")).setIfExists(true));
      assertThat(wire.runAdmin("list_objects", "{'pattern': 'v'}")).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource
  void preparedInsertMakesIdsAndCursorPagesThroughThem(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection();
      Prepare.Builder insert = Prepare.newBuilder().setStmtId(1);
      insert
          .getStmtBuilder()
          .setType(Prepare.OneOfMessage.Type.INSERT)
          .setInsert(add())
          .getInsertBuilder()
          .addRowBuilder()
          .addField(FIRST_PLACEHOLDER);
      wire.run(insert);
      List<String> documents = new ArrayList<>();
      for (int i = 0; i < 3; i++) {
        String id =
            wire.run(Execute.newBuilder().setStmtId(1).addArgs(Messages.any(Messages.scalar("{}"))))
                .ids
                .get(0);
        documents.add(json("{'_id': '" + id + "'}"));
      }
      assertThat(
              wire.ask(
                      Execute.newBuilder()
                          .setStmtId(1)
                          .addArgs(Messages.any(Messages.scalar(documents.get(0)))))
                  .code)
          .isEqualTo(5116);
      assertThat(wire.ask(Execute.newBuilder().setStmtId(1)).code).isEqualTo(5134);

      Prepare.Builder all = Prepare.newBuilder().setStmtId(2);
      all.getStmtBuilder().setType(Prepare.OneOfMessage.Type.FIND).setFind(find("true"));
      wire.run(all);
      MysqlxCursor.Open.Builder open =
          MysqlxCursor.Open.newBuilder().setCursorId(7).setFetchRows(2);
      open.getStmtBuilder()
          .setType(MysqlxCursor.Open.OneOfMessage.Type.PREPARE_EXECUTE)
          .getPrepareExecuteBuilder()
          .setStmtId(2);
      assertThat(wire.run(open).rows).isEqualTo(documents.subList(0, 2));
      assertThat(wire.run(MysqlxCursor.Fetch.newBuilder().setCursorId(7).setFetchRows(2)).rows)
          .containsExactly(documents.get(2));
    }
  }
}
