package dev.keepopen.session.analysis;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.SqlSyntax;

/**
 * A statement's text with what is known of it.
 *
 * @param schema the one that its names refer to; empty for none
 * @param readable false if the engine read it under a {@code sql_mode} that our lexer does not know
 */
public record ClassifiedText(
    Bytes sql, SqlSyntax syntax, String schema, boolean readable, StatementInfo info) {

  /**
   * Whether it is one command to the engine, and changes nothing about how the next is read. Then
   * that can be queued without waiting for this one's answer.
   */
  public boolean isPlain() {
    return switch (info.kind()) {
      case QUERY, INSERT, UPDATE, TRANSACTION ->
          !info.needsOwnValues() && !info.access().isOpaque();
      default -> false;
    };
  }
}
