package dev.keepopen.xserver;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxNotice.Warning;
import dev.keepopen.session.Command;
import dev.keepopen.session.Row;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.xserver.request.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads the warnings of a session's last statement, and sends them as notices. */
final class Warnings {
  private static final Command SHOW_WARNINGS = new Command.Query("SHOW WARNINGS");

  private Warnings() {}

  static CompletableFuture<Void> send(Request request, Outbox outbox) {
    return read(request).thenAccept(warnings -> warnings.forEach(outbox::sendWarning));
  }

  /** All but the statement's error, which is still to be sent. */
  static CompletableFuture<Void> sendBefore(Throwable failure, Request request, Outbox outbox) {
    return read(request)
        .thenAccept(
            warnings -> {
              // A list without the error itself is left over from an earlier statement.
              int own =
                  Iterables.indexOf(
                      warnings,
                      warning ->
                          warning.getLevel() == Warning.Level.ERROR
                              && ErrorCode.hasCode(failure, warning.getCode()));
              for (int i = 0; own >= 0 && i < warnings.size(); i++) {
                if (i != own) {
                  outbox.sendWarning(warnings.get(i));
                }
              }
            });
  }

  /** The statement's outcome stands even if its warnings cannot be read. */
  private static CompletableFuture<List<Warning>> read(Request request) {
    Collations collations = request.engine().collations();
    return request
        .collect(SHOW_WARNINGS)
        .thenApply(
            results ->
                results.get(0).rows().stream().map(row -> toWarning(row, collations)).toList())
        .exceptionally(failure -> List.of());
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
