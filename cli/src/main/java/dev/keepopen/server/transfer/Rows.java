package dev.keepopen.server.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.xclient.Row;

/** Reads the rows of servers, which differ in the columns that they call binary. */
final class Rows {
  private Rows() {}

  /** NULL is {@code null} as JSON writes it. */
  static String text(Row row, int column) {
    byte[] bytes = row.getBytes(column);
    return bytes == null ? "null" : new String(bytes, UTF_8);
  }
}
