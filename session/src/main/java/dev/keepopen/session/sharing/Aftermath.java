package dev.keepopen.session.sharing;

import static java.util.stream.Collectors.joining;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.state.Diagnostics;
import dev.keepopen.session.state.Lease;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the last statements left for the next one to see. Any statement of ours wipes it out, so it
 * is read first and put back last.
 *
 * @param nextTransaction the engine's own SET TRANSACTION statements for the next transaction
 */
record Aftermath(
    long foundRows, Diagnostics.@Nullable Conditions conditions, List<String> nextTransaction) {
  private static final int SIDE = 17; // Its square is above the stand-in.
  private static final String NUMBERS =
      IntStream.range(0, SIDE)
          .mapToObj(n -> "SELECT " + n + " n")
          .collect(joining(" UNION ALL ", "(", ")"));

  /** Changes nothing, but makes the engine report what its trackers hold back. */
  static final String NO_CHANGE = "SET session_track_schema = ON";

  /**
   * A statement that sets FOUND_ROWS(). Since it reads a table it also clears the warnings, which
   * on MariaDB other statements leave.
   */
  private static String settingFoundRows(long count) {
    long rows = Math.min(count, Diagnostics.FOUND_ROWS_STAND_IN);
    String from =
        rows <= 1
            ? "(SELECT 0 n) a WHERE a.n"
            : NUMBERS + " a, " + NUMBERS + " b WHERE a.n * " + SIDE + " + b.n";
    return "SELECT SQL_CALC_FOUND_ROWS 1 FROM " + from + " < " + rows + " LIMIT 0";
  }

  /** Adds the statements that put it back. The future fails if the transaction's settings do. */
  CompletableFuture<Void> replay(Lease lease, Batch batch) {
    Diagnostics diagnostics = lease.state().diagnostics();
    batch.add(settingFoundRows(foundRows));
    CompletableFuture<?>[] settings =
        nextTransaction.stream().map(batch::add).toArray(CompletableFuture<?>[]::new);
    if (conditions != null) {
      batch.add(Diagnostics.signal(first(conditions, lease), lease.state().syntax()));
    }
    // For routines, which our substitutions do not reach. MySQL would clear the conditions.
    if (diagnostics.rowCount() == 0
        && (conditions == null || lease.engine().dialect().isMariaDb())) {
      batch.add(NO_CHANGE);
    }
    diagnostics.carry(foundRows, conditions);
    return CompletableFuture.allOf(settings);
  }

  private static SqlError first(Diagnostics.Conditions conditions, Lease lease) {
    Collations collations = lease.engine().collations();
    TextRow row = conditions.rows().get(0);
    boolean error = collations.text(row, 0).equals("Error");
    return new SqlError(
        Integer.parseInt(collations.text(row, 1)),
        error ? lease.state().diagnostics().lastErrorState() : "01000",
        collations.text(row, 2));
  }
}
