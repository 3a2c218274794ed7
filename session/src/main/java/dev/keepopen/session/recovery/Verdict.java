package dev.keepopen.session.recovery;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.analysis.Catalog;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.Name;
import dev.keepopen.session.analysis.StatementInfo;
import java.util.List;
import java.util.function.Function;

/** What becomes of the commands that were on a lost link. They share one verdict. */
public enum Verdict {
  REPEAT,
  /** They changed nothing, but the client has a part of an answer. */
  FAIL,
  /** One may have changed something for good, so none runs again. */
  UNKNOWN_OUTCOME;

  /** Where their writes went. */
  public enum Scope {
    /** Each would have committed by itself. */
    AUTOCOMMIT,
    /** Into a transaction that had written nothing before them. */
    EMPTY_TRANSACTION,
    TRANSACTION,
    /** Into a transaction that has written, unless an error has ended it. */
    DOUBTFUL
  }

  /** What the text alone suggests, before the catalog is asked. */
  public static Catalog.Findings guess(ClassifiedText text) {
    return text.info().names().stream().anyMatch(Name::mustBeRoutine)
            && text.info().kind() == StatementInfo.Kind.QUERY
        ? Catalog.Findings.UNKNOWN
        : Catalog.Findings.NONE;
  }

  /**
   * Judges them.
   *
   * @param objects what the catalog knows of a statement's names
   */
  public static Verdict on(
      List<Unanswered> commands, Scope scope, Function<ClassifiedText, Catalog.Findings> objects) {
    boolean inTransaction = scope == Scope.TRANSACTION || scope == Scope.EMPTY_TRANSACTION;
    boolean written = scope == Scope.TRANSACTION || scope == Scope.DOUBTFUL;
    boolean cutShort = false;
    for (Unanswered command : commands) {
      Unanswered.Risk risk = command.risk();
      boolean mayHaveRun = command.fate() != Unanswered.Fate.REFUSED;
      cutShort |= command.fate() == Unanswered.Fate.CUT_SHORT;
      if (mayHaveRun
          && (risk == Unanswered.Risk.ANY || (risk == Unanswered.Risk.COMMIT && written))) {
        return UNKNOWN_OUTCOME;
      }
      if (risk == Unanswered.Risk.COMMIT || command.rollsBack()) {
        inTransaction = false;
        written = false;
      } else if (mayHaveRun && risk != Unanswered.Risk.NONE) {
        Catalog.Findings found = objects.apply(requireNonNull(command.text()));
        boolean writes =
            risk == Unanswered.Risk.WRITE || found.callsRoutine() || found.access().isOpaque();
        if (writes && !(inTransaction && found.rollsBack())) {
          return UNKNOWN_OUTCOME;
        }
        written |= writes;
      }
    }
    return cutShort ? FAIL : REPEAT;
  }
}
