package dev.keepopen.xserver.document;

import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.session.SqlException;
import dev.keepopen.sql.json.JsonEdit;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.Operand;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** An Update's operations as the list after SET. */
final class Assignments {
  private final Expressions expressions;

  Assignments(Expressions expressions) {
    this.expressions = expressions;
  }

  String sql(List<UpdateOperation> operations) {
    if (operations.isEmpty()) {
      throw DocumentError.BAD_UPDATE_DATA.exception("Invalid update expression list");
    }
    Target target = expressions.target();
    return (target.isDocument() ? document(operations) : columns(operations))
        + target.layout().refreshAssignments();
  }

  private String document(List<UpdateOperation> operations) {
    JsonDialect json = expressions.json();
    List<JsonEdit> edits = new ArrayList<>(operations.stream().map(this::documentEdit).toList());
    if (edits.stream().anyMatch(Assignments::mayReachId)) {
      edits.add(
          new JsonEdit(JsonEdit.Kind.JSON_SET, JsonPath.ID, json.extract("doc", JsonPath.ID)));
    }
    return "doc=" + json.edited("doc", edits);
  }

  private static boolean mayReachId(JsonEdit edit) {
    return edit.path().isRoot() || edit.path().steps().get(0).equals(JsonPath.ID.steps().get(0));
  }

  private JsonEdit documentEdit(UpdateOperation operation) {
    ColumnIdentifier source = operation.getSource();
    if (!source.getName().isEmpty() || isQualified(source)) {
      throw badColumn();
    }
    if (operation.getOperation() == UpdateType.SET) {
      throw DocumentError.BAD_TYPE_OF_UPDATE.exception(
          "Invalid type of update operation for document");
    }
    JsonEdit.Kind kind = kind(operation);
    JsonPath path = Expressions.path(source);
    if (!path.isRoot()) {
      if (kind.isMerge()) {
        throw DocumentError.BAD_UPDATE_DATA.exception("Unexpected source for ITEM_MERGE operation");
      }
      DocumentPathItem.Type first = source.getDocumentPath(0).getType();
      if (first != DocumentPathItem.Type.MEMBER && first != DocumentPathItem.Type.MEMBER_ASTERISK) {
        throw DocumentError.BAD_MEMBER_TO_UPDATE.exception("Invalid document member location");
      }
    }
    if (path.equals(JsonPath.ID)) {
      throw DocumentError.BAD_MEMBER_TO_UPDATE.exception(
          "Forbidden update operation on '$._id' member");
    }
    if (kind == JsonEdit.Kind.JSON_REMOVE && operation.hasValue()) {
      throw DocumentError.BAD_UPDATE_DATA.exception(
          "Unexpected value argument for ITEM_REMOVE operation");
    }
    return edit(operation, path);
  }

  /**
   * Neighbouring operations of one type on one column share an assignment, and so its old value.
   */
  private String columns(List<UpdateOperation> operations) {
    StringJoiner assignments = new StringJoiner(",");
    List<JsonEdit> edits = new ArrayList<>();
    for (int i = 0; i < operations.size(); i++) {
      UpdateOperation operation = operations.get(i);
      ColumnIdentifier source = operation.getSource();
      boolean whole = operation.getOperation() == UpdateType.SET;
      if (source.getName().isEmpty()
          || isQualified(source)
          || (whole && source.getDocumentPathCount() > 0)) {
        throw badColumn();
      }
      String column = TableName.quote(source.getName());
      if (whole) {
        assignments.add(column + "=" + value(operation).sql());
        continue;
      }
      edits.add(columnEdit(operation));
      if (i + 1 == operations.size() || !continues(operation, operations.get(i + 1))) {
        assignments.add(column + "=" + expressions.json().edited(column, List.copyOf(edits)));
        edits.clear();
      }
    }
    return assignments.toString();
  }

  private static boolean continues(UpdateOperation operation, UpdateOperation next) {
    return next.getOperation() == operation.getOperation()
        && next.getSource().getName().equals(operation.getSource().getName());
  }

  private JsonEdit columnEdit(UpdateOperation operation) {
    if (kind(operation).isMerge()) {
      return edit(operation, JsonPath.ROOT);
    }
    if (operation.getSource().getDocumentPathCount() == 0) {
      throw DocumentError.BAD_MEMBER_TO_UPDATE.exception("Invalid member location");
    }
    return edit(operation, Expressions.path(operation.getSource()));
  }

  private JsonEdit edit(UpdateOperation operation, JsonPath path) {
    JsonEdit.Kind kind = kind(operation);
    return new JsonEdit(
        kind, path, kind == JsonEdit.Kind.JSON_REMOVE ? Operand.NULL : value(operation));
  }

  private Operand value(UpdateOperation operation) {
    // For a table, the X Plugin reads a missing value as a column without a name.
    if (!operation.hasValue() && expressions.target().isDocument()) {
      throw DocumentError.BAD_UPDATE_DATA.exception(
          "Missing value argument for " + operation.getOperation() + " operation");
    }
    return expressions.value(operation.getValue());
  }

  private static JsonEdit.Kind kind(UpdateOperation operation) {
    return switch (operation.getOperation()) {
      case SET, ITEM_SET -> JsonEdit.Kind.JSON_SET;
      case ITEM_REMOVE -> JsonEdit.Kind.JSON_REMOVE;
      case ITEM_REPLACE -> JsonEdit.Kind.JSON_REPLACE;
      case ITEM_MERGE -> JsonEdit.Kind.JSON_MERGE_PRESERVE;
      case ARRAY_INSERT -> JsonEdit.Kind.JSON_ARRAY_INSERT;
      case ARRAY_APPEND -> JsonEdit.Kind.JSON_ARRAY_APPEND;
      case MERGE_PATCH -> JsonEdit.Kind.JSON_MERGE_PATCH;
    };
  }

  private static boolean isQualified(ColumnIdentifier source) {
    return !source.getTableName().isEmpty() || !source.getSchemaName().isEmpty();
  }

  private static SqlException badColumn() {
    return DocumentError.BAD_COLUMN_TO_UPDATE.exception("Invalid column name to update");
  }
}
