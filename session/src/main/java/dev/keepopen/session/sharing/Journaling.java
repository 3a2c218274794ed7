package dev.keepopen.session.sharing;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.analysis.StatementInfo.Kind;
import dev.keepopen.session.image.Journal;
import dev.keepopen.session.image.SessionImage;
import java.util.Collections;
import java.util.List;

/** Keeps a session's {@link Journal} current while commands run. */
final class Journaling {
  /** The kinds of state that no later statement renews. */
  private static final ImmutableSet<StateKind> LASTING =
      Sets.immutableEnumSet(StateKind.SETTINGS, StateKind.USER_VARIABLES, StateKind.UNTRACKED);

  private static final int CONNECTION_KILLED = 1927;

  private Journaling() {}

  /** A command is about to mark state as stale. What has been captured since is forgotten. */
  static void beforeCommand(SessionImage image, Plan plan) {
    Journal journal = image.journal;
    if (journal != null && image.stale.isEmpty()) {
      image.journal = null;
    } else if (journal != null) {
      if (!hasStaleLastingState(image)) {
        journal.forgetStatements();
      }
      if (!image.stale.contains(StateKind.LAST_INSERT_ID)) {
        journal.forgetInsert();
      }
    }
    if (isUnknownCommand(plan)) {
      image.journal().giveUp();
    }
  }

  /** Merely preparing a statement can be opaque too, but leaves nothing. */
  private static boolean isUnknownCommand(Plan plan) {
    return plan.text() == null && plan.access().isOpaque() && plan.mayPin();
  }

  /**
   * Enters a command in the journal.
   *
   * @param misjudged it was planned as transparent, and may not have been
   * @return false if only a capture can tell what it has left
   */
  static boolean afterCommand(
      SessionImage image, Command command, Plan plan, Answer answer, boolean misjudged) {
    ClassifiedText text = plan.text();
    SqlError error = answer.error;
    // The engine closes the connection after these, and a routine can fail in a transaction.
    if (error != null
        && (error.sqlState().equals("08S01")
            || error.code() == CONNECTION_KILLED
            || plan.is(Kind.PROGRAM))) {
      image.stale.add(StateKind.UNTRACKED);
      image.journal().giveUp();
      return false;
    }
    if (answer.last != null && answer.last.lastInsertId() != 0) {
      image.forgetLoss(StateKind.LAST_INSERT_ID);
    }
    if (text == null || image.stale.isEmpty()) {
      return !isUnknownCommand(plan);
    }
    noteId(image, command, text, answer);
    Access access = plan.access();
    boolean touches =
        misjudged
            || plan.is(Kind.CONSTANT_SET)
            || access.changes(StateKind.SETTINGS)
            || access.changes(StateKind.USER_VARIABLES);
    return !touches
        || !hasStaleLastingState(image)
        || image.journal().add(text, error != null, answer.changedState);
  }

  private static void noteId(
      SessionImage image, Command command, ClassifiedText text, Answer answer) {
    long id = answer.last == null ? 0 : answer.last.lastInsertId();
    boolean mayChange =
        id != 0
            || text.info().kind() == Kind.PROGRAM
            || (text.info().kind() == Kind.QUERY
                && !text.info().access().isOpaque()
                && text.info().access().changes(StateKind.LAST_INSERT_ID));
    if (mayChange && image.stale.contains(StateKind.LAST_INSERT_ID)) {
      List<Parameter> parameters =
          command instanceof Command.Execute execution ? execution.parameters() : List.of();
      image.journal().addInsert(text, parameters, id);
    }
  }

  private static boolean hasStaleLastingState(SessionImage image) {
    return !Collections.disjoint(image.stale, LASTING);
  }

  /** Whether the image lacks something that the journal cannot account for. */
  static boolean isUnaccounted(SessionImage image) {
    return image.journal != null && !image.journal.isComplete() && hasStaleLastingState(image);
  }
}
