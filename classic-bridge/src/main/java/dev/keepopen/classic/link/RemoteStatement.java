package dev.keepopen.classic.link;

import dev.keepopen.session.Column;
import java.util.List;

/** What the connection must remember of a prepared statement to read its answers. */
final class RemoteStatement {
  private final boolean describedColumns;
  private List<Column> cursorColumns = List.of();

  RemoteStatement(boolean describedColumns) {
    this.describedColumns = describedColumns;
  }

  /** Only CALL has OUT values, and preparing a CALL describes no columns. */
  boolean mayHaveOutValues() {
    return !describedColumns;
  }

  List<Column> cursorColumns() {
    return cursorColumns;
  }

  void cursorOpened(List<Column> columns) {
    cursorColumns = columns;
  }
}
