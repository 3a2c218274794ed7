package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Result;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.UntrackedState;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.TextStatement;
import dev.keepopen.sql.SqlBuilder;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/**
 * Looks for temporary tables and prepared statements that a routine may have made or dropped. No
 * engine lists them all, but each counts per connection the statements that make them.
 */
final class HiddenState {
  private static final String PREPARES = "Com_prepare_sql";
  private static final String DEALLOCATIONS = "Com_dealloc_sql";

  private final SessionLink link;
  private final UntrackedState untracked;
  private final Dialect dialect;
  private final List<CompletableFuture<Result>> counters;

  /** Adds the first question to the batch. */
  HiddenState(SessionLink link, Batch batch) {
    this.link = link;
    untracked = link.untracked();
    dialect = link.engine().dialect();
    counters =
        dialect
            .statusQueries(List.of(PREPARES, DEALLOCATIONS, dialect.temporaryTableCounter()))
            .stream()
            .map(batch::add)
            .toList();
  }

  /** Asks the questions that the first answer raises. The future fails if the session is pinned. */
  CompletableFuture<Void> check() {
    return allOf(counters)
        .thenCompose(
            counted -> {
              Batch batch = link.batch();
              CompletableFuture<Void> checked =
                  CompletableFuture.allOf(checkStatements(batch), checkTables(batch));
              return batch.send().thenCompose(answered -> checked);
            });
  }

  private CompletableFuture<?> checkStatements(Batch batch) {
    long made = unseen(PREPARES, UntrackedState.Counted.PREPARE);
    long dropped = unseen(DEALLOCATIONS, UntrackedState.Counted.DEALLOCATE);
    if (made != dropped) {
      return failedFuture(new PinnedException(Set.of(Pin.PREPARED_STATEMENT)));
    }
    // Whatever a routine prepared it dropped again, but it may have used one of our names.
    return allOf(
        link.state().textStatements().values().stream()
            .filter(
                statement -> made != 0 && statement.generation() == link.untracked().generation())
            .map(statement -> checkExists(statement, batch))
            .toList());
  }

  /** An execution with too many arguments does nothing, and its error tells what we want. */
  private CompletableFuture<?> checkExists(TextStatement statement, Batch batch) {
    Bytes text = statement.source();
    long marks =
        IntStream.range(0, text.length()).filter(i -> "?:".indexOf(text.at(i)) >= 0).count();
    SqlBuilder sql = link.state().syntax().builder().sql("EXECUTE ").name(statement.name());
    return batch
        .add(sql.sql(" USING @a" + ", @a".repeat((int) marks)).build())
        .handle(
            (result, failure) -> {
              if (failure != null && ErrorCode.UNKNOWN_STATEMENT.matches(failure)) {
                link.state().textStatements().remove(statement.name());
              } else {
                boolean exists = failure != null && ErrorCode.WRONG_ARGUMENTS.matches(failure);
                PinnedException.throwIf(!exists, Pin.PREPARED_STATEMENT);
              }
              return null;
            });
  }

  private CompletableFuture<?> checkTables(Batch batch) {
    if (unseen(dialect.temporaryTableCounter(), UntrackedState.Counted.CREATE_TABLE) <= 0
        && !untracked.wereTemporaryTablesRenamed()) {
      return allOf(
          List.copyOf(untracked.temporaryTables()).stream()
              .map(table -> checkGone(table, batch))
              .toList());
    }
    String listing = dialect.temporaryTablesQuery(link.engine().version());
    return listing == null
        ? failedFuture(new PinnedException(Set.of(Pin.TEMPORARY_TABLE)))
        : batch
            .add(listing)
            .thenAccept(
                tables -> PinnedException.throwIf(!tables.rows().isEmpty(), Pin.TEMPORARY_TABLE));
  }

  private CompletableFuture<?> checkGone(UntrackedState.Table table, Batch batch) {
    SqlBuilder sql = link.state().syntax().builder().sql("SHOW CREATE TABLE ");
    return batch
        .add(sql.name(table.schema()).sql(".").name(table.name()).build())
        .handle(
            (result, failure) -> {
              boolean gone =
                  failure == null
                      ? !text(result.rows().get(0), 1).startsWith("CREATE TEMPORARY")
                      : ErrorCode.hasCode(failure, EngineCodes.NO_SUCH_TABLE)
                          || ErrorCode.hasCode(failure, EngineCodes.UNKNOWN_SCHEMA);
              PinnedException.throwIf(!gone, Pin.TEMPORARY_TABLE);
              return untracked.temporaryTables().remove(table);
            });
  }

  private long unseen(String counter, UntrackedState.Counted statement) {
    long total =
        counters.stream()
            .flatMap(answer -> answer.join().rows().stream())
            .filter(row -> Ascii.equalsIgnoreCase(text(row, 0), counter))
            .mapToLong(row -> Long.parseLong(text(row, 1)))
            .findAny()
            .orElseThrow(() -> new PinnedException(Set.of(Pin.UNKNOWN)));
    return total - untracked.seen(statement);
  }

  private String text(TextRow row, int column) {
    return link.engine().collations().text(row, column);
  }

  private static CompletableFuture<Void> allOf(List<? extends CompletableFuture<?>> checks) {
    return CompletableFuture.allOf(checks.toArray(CompletableFuture<?>[]::new));
  }
}
