package dev.keepopen.xserver.document;

/**
 * What a message works on.
 *
 * @param isDocument whether it speaks of documents rather than of rows
 * @param length counts the SQL that the message becomes
 */
record Target(
    TableName table, boolean isDocument, boolean mariaDb, TableLayout layout, SqlLength length) {
  /** On MariaDB it is qualified, or HAVING would take it for the result's column of that name. */
  String documentColumn() {
    return mariaDb ? TableName.quote(table.name()) + ".`doc`" : "doc";
  }
}
