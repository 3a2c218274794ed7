package dev.keepopen.xserver.document;

/**
 * What a message works on.
 *
 * @param isDocument whether it speaks of documents rather than of rows
 * @param messageSize its bytes, arguments included, which bound the SQL that it may become
 */
record Target(
    TableName table, boolean isDocument, boolean mariaDb, TableLayout layout, long messageSize) {
  /** On MariaDB it is qualified, or HAVING would take it for the result's column of that name. */
  String documentColumn() {
    return mariaDb ? TableName.quote(table.name()) + ".`doc`" : "doc";
  }
}
