package dev.keepopen.xserver.document;

import dev.keepopen.session.TextRow;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.xserver.request.Request;
import java.util.List;
import java.util.Map;

/** How an engine's tables hold collections. What these methods write is a storage format. */
interface CollectionDialect {
  String SCHEMA_COLUMN = "_json_schema";

  static CollectionDialect of(Request request) {
    SqlSyntax syntax = request.syntax();
    return syntax.mariaDb()
        ? new MariaDbCollections()
        : new MySqlCollections(syntax.version(), text -> Statements.string(text, request));
  }

  static String validationCheck(TableName table) {
    return "$val_strict_" + TableName.digest(table.name());
  }

  String create(TableName table, Validation validation);

  /**
   * The clauses of an ALTER TABLE that bring a collection with these columns to the newest format.
   * They copy the table, so only commands that may do that anyway add them.
   */
  default List<String> upgrade(List<TextRow> columns) {
    return List.of();
  }

  /** A condition on a row of {@code information_schema.columns}: it is the JSON column. */
  String isDocumentColumn();

  /** The same: its value comes from the document. */
  String isDerivedColumn();

  /** The same for {@code table_constraints}: the check is in force. */
  String isEnforced();

  /** The schema's text, from the generation expression of its column. */
  String schemaOf(String expression);

  /** The clauses of an ALTER TABLE that sets the validation; none if there is nothing to do. */
  List<String> validate(TableName table, Validation validation, Validation.Stored present);

  /** The columns that an index needs, as name and definition, in the order in which to add them. */
  Map<String, String> columns(IndexDefinition index);

  /** The clauses of an ALTER TABLE that add the index itself. */
  List<String> keys(IndexDefinition index);
}
