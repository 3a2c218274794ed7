package dev.keepopen.xserver;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxNotice.Warning;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the rows of SHOW WARNINGS into notices. */
final class Warnings {
  private Warnings() {}

  /**
   * @param error the statement's, which is still to be sent and so is left out
   */
  static void send(
      List<TextRow> rows, @Nullable SqlError error, Collations collations, Outbox outbox) {
    List<Warning> warnings = rows.stream().map(row -> toWarning(row, collations)).toList();
    int own =
        error == null
            ? -1
            : Iterables.indexOf(
                warnings,
                each -> each.getLevel() == Warning.Level.ERROR && each.getCode() == error.code());
    // A list without the error itself is left over from an earlier statement.
    for (int i = 0; (error == null || own >= 0) && i < warnings.size(); i++) {
      if (i != own) {
        outbox.sendWarning(warnings.get(i));
      }
    }
  }

  private static Warning toWarning(Row row, Collations collations) {
    Warning.Level level =
        switch (collations.text(row, 0)) {
          case "Note" -> Warning.Level.NOTE;
          case "Error" -> Warning.Level.ERROR;
          default -> Warning.Level.WARNING;
        };
    return Warning.newBuilder()
        .setLevel(level)
        .setCode((int) row.longValue(1))
        .setMsg(collations.text(row, 2))
        .build();
  }
}
