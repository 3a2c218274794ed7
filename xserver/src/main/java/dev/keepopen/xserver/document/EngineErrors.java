package dev.keepopen.xserver.document;

import com.google.common.base.Ascii;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.session.SqlError;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.Sql;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns an engine's error for a CRUD statement into the one that MySQL's X Plugin sends. */
final class EngineErrors {
  static final int NULL_IN_COLUMN = 1048;
  static final int UNKNOWN_COLUMN = 1054;
  static final int MYSQL_CHECK = 3819;
  static final int MARIADB_CHECK = 4025;

  static final SqlError NOT_UNIQUE =
      DocumentError.DUPLICATE_ENTRY.error(
          "Document contains a field value that is not unique but required to be");
  static final SqlError SCHEMA_VIOLATED =
      DocumentError.SCHEMA_VIOLATED.error(
          "Document is not valid according to the schema assigned to collection.");

  private static final SqlError MISSING_FIELD =
      DocumentError.MISSING_FIELD.error("Document is missing a required field");
  private static final int DUPLICATE_KEY = 1062;
  private static final int LOCK_WAIT_TIMEOUT = 1205;

  private static final int TRUNCATED = 1265;
  private static final int WRONG_VALUE = 1366;
  private static final int INVALID_JSON_ARGUMENT = 3141;
  private static final int NULL_GEOMETRY = 3673;
  private static final int MARIADB_JSON_DEPTH = 4040;
  private static final int MARIADB_UNKNOWN_VIEW = 4092;
  private static final Pattern UNKNOWN_COLUMN_TEXT = Pattern.compile("'(.*)' in '([^']*)'");
  private static final Pattern NUMERIC_INDEX_COLUMN = Pattern.compile("\\$ix_[ifx]\\w+");

  private EngineErrors() {}

  static SqlError translate(SqlError engine, CrudMessage crud, boolean mariaDb) {
    SqlError error = Sql.explain(engine);
    if (mariaDb) {
      error = asMySql(error, crud);
    }
    if (!crud.isDocument()) {
      return error;
    }
    Message message = crud.message();
    boolean isInsert = message instanceof Insert;
    return switch (error.code()) {
      case NULL_IN_COLUMN, NULL_GEOMETRY -> MISSING_FIELD;
      case DUPLICATE_KEY -> isInsert ? NOT_UNIQUE : error;
      case MYSQL_CHECK -> SCHEMA_VIOLATED;
      case INVALID_JSON_ARGUMENT ->
          message instanceof Update
              ? DocumentError.BAD_UPDATE_DATA.error(
                  "Invalid data for update operation on document collection table")
              : error;
      case UNKNOWN_COLUMN -> {
        if (isInsert) {
          yield DocumentError.REQUIRED_FIELD.error(
              "Table '" + crud.table().name() + "' is not a document collection");
        }
        yield message instanceof Find ? unknownColumn(error, crud.table()) : error;
      }
      default -> error;
    };
  }

  private static SqlError asMySql(SqlError error, CrudMessage crud) {
    return switch (error.code()) {
      case LOCK_WAIT_TIMEOUT ->
          crud.message() instanceof Find find
                  && find.hasLockingOptions()
                  && find.getLockingOptions() == Find.RowLockOptions.NOWAIT
              ? DocumentError.LOCK_NOT_AVAILABLE.error(
                  "Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.")
              : error;
      case MARIADB_JSON_DEPTH -> JsonText.tooDeep();
      case MARIADB_CHECK -> failedCheck(error, crud.table());
      default -> indexValue(error);
    };
  }

  /** MariaDB has checks where MySQL has a JSON type and generated columns that are NOT NULL. */
  private static SqlError failedCheck(SqlError error, TableName table) {
    String text = error.message().toString();
    if (text.contains(".doc`")) {
      return JsonError.INVALID_DOCUMENT.error(
          "not JSON, or nested deeper than MariaDB's 31 levels", table.name());
    }
    if (text.contains(".$ix_") || text.contains(MariaDbCollections.ID_CHECK)) {
      return new SqlError(NULL_IN_COLUMN, "23000", error.message());
    }
    return DocumentError.CHECK_VIOLATED.error(text);
  }

  /** MySQL's error if MariaDB refused a value for a numeric index; else the error as it is. */
  static SqlError indexValue(SqlError error) {
    Matcher column = NUMERIC_INDEX_COLUMN.matcher(error.message().toString());
    if (!column.find()) {
      return error;
    }
    return switch (error.code()) {
      case TRUNCATED, WRONG_VALUE ->
          new SqlError(3156, "22018", "Invalid JSON value for index column " + column.group());
      default -> error;
    };
  }

  /** MariaDB has an error of its own for dropping a view that does not exist. */
  static SqlError missingView(SqlError error) {
    return error.code() == MARIADB_UNKNOWN_VIEW
        ? new SqlError(1051, "42S02", error.message())
        : error;
  }

  private static SqlError unknownColumn(SqlError error, TableName table) {
    Matcher parts = UNKNOWN_COLUMN_TEXT.matcher(error.message().toString());
    if (!parts.find()) {
      return error;
    }
    String column = parts.group(1).equals(table.name() + ".doc") ? "doc" : parts.group(1);
    return switch (Ascii.toLowerCase(parts.group(2))) {
      case "having", "having clause" ->
          DocumentError.BAD_EXPRESSION_VALUE.error("Invalid expression in grouping criteria");
      case "where", "where clause" ->
          DocumentError.REQUIRED_FIELD.error(
              "Unknown column '" + column + "' in selection criteria");
      case "select", "field list" ->
          DocumentError.REQUIRED_FIELD.error("Unknown column '" + column + "' in collection");
      default -> error;
    };
  }
}
