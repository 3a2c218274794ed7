package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.util.stream.Collectors.joining;

import com.google.common.base.Ascii;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.session.SqlError;
import dev.keepopen.sql.json.JsonEditor;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.sql.json.Operand;
import dev.keepopen.sql.json.Sql;
import java.util.Map;
import java.util.function.Supplier;

/** An Insert as one INSERT. */
final class InsertSql {
  /**
   * How an upsert of one document ends if it has nothing to change. The engine's count would be 1,
   * as for a new document, because sessions count the rows that they find.
   */
  static final SqlError UNCHANGED = new SqlError(1643, "02000", "The document is stored already");

  private static final String ID = "_id";
  private static final String OTHER_DOCUMENT = Sql.failure(EngineErrors.NOT_UNIQUE);

  /** MySQL has row aliases from this version, and warns of {@code VALUES()} from the next. */
  private static final int FIRST_WITH_ROW_ALIAS = 80019;

  private final Insert insert;
  private final Expressions expressions;
  private final Target target;
  private final Supplier<String> newId;

  /**
   * @param newId asked once for each document without an id, in the order of the rows
   */
  InsertSql(Insert insert, Expressions expressions, Supplier<String> newId) {
    this.insert = insert;
    this.expressions = expressions;
    this.newId = newId;
    target = expressions.target();
  }

  String sql(int engineVersion) {
    return "INSERT INTO "
        + target.table().sql()
        + columns()
        + " VALUES "
        + rows()
        + upsert(engineVersion);
  }

  String rows() {
    if (insert.getRowCount() == 0) {
      throw DocumentError.MISSING_ARGUMENT.exception("Missing row data for Insert");
    }
    return insert.getRowList().stream()
        .map(row -> target.length().count(() -> row(row)))
        .collect(joining(","));
  }

  private String columns() {
    if (insert.getProjectionCount() == 0) {
      return target.isDocument() ? " (doc)" : "";
    }
    if (target.isDocument()) {
      throw DocumentError.BAD_PROJECTION.exception("Invalid projection for document operation");
    }
    return insert.getProjectionList().stream()
        .map(column -> TableName.quote(column.getName()))
        .collect(joining(",", " (", ")"));
  }

  private String row(Insert.TypedRow row) {
    int expected = target.isDocument() ? 1 : insert.getProjectionCount();
    if (row.getFieldCount() == 0 || (expected != 0 && row.getFieldCount() != expected)) {
      throw DocumentError.BAD_INSERT_DATA.exception("Wrong number of fields in row being inserted");
    }
    return target.isDocument()
        ? "(" + document(row.getField(0)) + ")"
        : Functions.list(row.getFieldList().stream().map(expressions::value).toList());
  }

  private String document(Expr field) {
    ByteString text = Literals.text(expressions.literals().scalar(field));
    if (text != null) {
      return stored(withId(parse(text)));
    }
    if (field.getType() != Expr.Type.OBJECT) {
      return expressions.value(field).sql();
    }
    // MySQL keeps more of a number that SQL hands it than of one that it parses from JSON text.
    JsonValue constant = target.mariaDb() ? expressions.literals().constant(field) : null;
    if (constant != null) {
      return stored(withId(constant));
    }
    Map<String, Operand> members = expressions.members(field.getObject());
    members.computeIfAbsent(ID, key -> expressions.literals().string(newId.get()));
    Operand document = expressions.json().object(members);
    return document.constant() == null ? document.sql() : stored(document.constant());
  }

  private JsonValue withId(JsonValue document) {
    return document instanceof JsonValue.Members object && !object.values().containsKey(ID)
        ? object.with(ID, new JsonValue.Text(newId.get()))
        : document;
  }

  /** In MySQL's spelling, a document needs no work when it is read. */
  private String stored(JsonValue document) {
    if (target.mariaDb()) {
      JsonText.checkNesting(document.nesting());
    }
    return expressions.literals().quote(JsonWriter.MYSQL.write(document));
  }

  private JsonValue parse(ByteString text) {
    if (!text.isValidUtf8()) {
      throw JsonError.INVALID_DOCUMENT.exception("not UTF-8", target.table().name());
    }
    try {
      return JsonReader.read(text.toStringUtf8());
    } catch (JsonReader.InvalidJsonException e) {
      throw JsonError.INVALID_DOCUMENT.exception(e.getMessage(), target.table().name());
    }
  }

  /** A clash on another unique key must not replace the document that it found. */
  private String upsert(int engineVersion) {
    if (!insert.getUpsert()) {
      return "";
    }
    if (!target.isDocument()) {
      throw DocumentError.BAD_INSERT_DATA.exception(
          "Unable update on duplicate key for TABLE data model");
    }
    boolean aliased = !target.mariaDb() && engineVersion >= FIRST_WITH_ROW_ALIAS;
    // The row's alias must differ from the table's name, and its column's must not be doc.
    String row = Ascii.equalsIgnoreCase(target.table().name(), "added") ? "added_row" : "added";
    String added = aliased ? row + ".added_doc" : "VALUES(doc)";
    String sameId = id("doc") + "=" + id(added);
    String same = target.mariaDb() ? JsonEditor.holds("doc", added) : "doc=" + added;
    String replaces =
        fill(
            "IF(#0,IF(#1,#2,1),#3)",
            sameId,
            same,
            insert.getRowCount() == 1 ? Sql.failure(UNCHANGED) : "0",
            OTHER_DOCUMENT);
    return (aliased ? " AS " + row + "(added_doc)" : "")
        + fill(" ON DUPLICATE KEY UPDATE doc=IF(#0,#1,doc)", replaces, added)
        + target.layout().refreshAssignments();
  }

  private String id(String document) {
    String id =
        target.mariaDb()
            ? MariaDbCollections.id(document)
            : fill("JSON_UNQUOTE(JSON_EXTRACT(#0,'$._id'))", document);
    return "CAST(" + id + " AS BINARY)";
  }
}
