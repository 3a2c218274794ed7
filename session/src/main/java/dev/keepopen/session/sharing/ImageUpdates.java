package dev.keepopen.session.sharing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.GeneratedIds;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.analysis.StatementInfo.Kind;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.image.SystemVariables;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.sql.Tokens;
import java.util.Collections;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the images of a session and of its link true while commands run. What neither the plan nor
 * the answer tells is marked stale.
 */
final class ImageUpdates {
  /** Both images have this while only the engine knows the count. */
  private static final long COUNT_ON_LINK = -2;

  /** Whatever its language, an UPDATE's summary starts with the rows that it matched. */
  private static final Pattern FIRST_NUMBER = Pattern.compile("\\d{1,18}");

  private final SessionLink session;
  private final Sharing sharing;

  ImageUpdates(SessionLink session, Sharing sharing) {
    this.session = session;
    this.sharing = sharing;
  }

  void started(Plan plan) {
    SessionImage image = session.image();
    Journaling.beforeCommand(image, plan);
    if (plan.access().changes(StateKind.SETTINGS)) {
      image.onlySet = null;
    }
    plan.access().addChangesTo(image.stale);
    if (plan.access().isOpaque()) {
      image.traces = new Object();
      session.onLink().traces = image.traces;
    }
  }

  /** False if only a capture can tell what the command has left. */
  boolean ended(Command command, Plan plan, Answer answer) {
    boolean misjudged = false;
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    link.singleUse |= session.state().takeProfilingChanged(); // Profiles outlive a reset.
    if (answer.raised || plan.clearsConditions()) {
      image.conditions = null;
      link.conditions = null;
      setStale(StateKind.CONDITIONS, answer.raised);
    }
    ClassifiedText text = plan.text();
    Completion completion = answer.last;
    if (plan.is(Kind.CONSTANT_SET)) {
      applySet(
          requireNonNull(text),
          answer.raised || !(command instanceof Command.Query) ? null : completion);
    } else if (!answer.failed && (plan.is(Kind.USE) || command instanceof Command.UseSchema)) {
      applySchema(command instanceof Command.UseSchema use ? use.schema() : null, text);
    } else if (text != null && !plan.access().isOpaque() && wasMisjudged(plan, answer)) {
      distrust();
      misjudged = true;
    }
    if (answer.failed) {
      afterFailure();
    } else if (text != null && completion != null) {
      applyCounts(plan, text.info(), answer.rows, completion);
      applyTransaction(text.info());
    }
    return Journaling.afterCommand(image, command, plan, answer, misjudged);
  }

  /** A definition may have changed on the statement's way, or the catalog has missed one. */
  private boolean wasMisjudged(Plan plan, Answer answer) {
    boolean announced =
        plan.access().changes(StateKind.USER_VARIABLES)
            || plan.access().changes(StateKind.SETTINGS);
    return (answer.changedState && !announced)
        || (!requireNonNull(plan.text()).info().names().isEmpty()
            && plan.catalogVersion() != session.pooled().node().catalog().version());
  }

  /** The link was not made ready for what the command may have done. Captures allow for that. */
  void distrust() {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    image.onlySet = null;
    Collections.addAll(
        image.stale, StateKind.SETTINGS, StateKind.USER_VARIABLES, StateKind.UNTRACKED);
    afterFailure();
    boolean own = Objects.equals(link.traces, image.traces);
    link.traces = new Object();
    image.traces = own ? link.traces : image.traces;
  }

  /** An error carries no status and no trackers, and can come after any part of the work. */
  private void afterFailure() {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    image.stale.add(StateKind.TRANSACTION);
    image.stale.add(StateKind.LAST_INSERT_ID);
    if (link.foundRows == image.foundRows) {
      image.stale.add(StateKind.FOUND_ROWS);
    } else {
      link.foundRows = LinkImage.UNKNOWN_COUNT;
    }
  }

  /**
   * @param completion null if another run of the same text could end otherwise
   */
  private void applySet(ClassifiedText text, @Nullable Completion completion) {
    Bytes sql = text.sql();
    SessionImage image = session.image();
    SystemVariables before = image.variables;
    if (before == null || completion == null || image.stale.contains(StateKind.SETTINGS)) {
      image.onlySet = null;
      image.stale.add(StateKind.SETTINGS);
      return;
    }
    SystemVariables after = sharing.knownSets.getIfPresent(new Sharing.SetStep(before, sql));
    if (after == null) {
      image.onlySet = sql;
      image.stale.add(StateKind.SETTINGS);
    } else {
      session.state().adopt(after);
      session.onLink().variables = after;
      // In a transaction, the answer tells of that as well.
      boolean alone =
          !completion.status().has(ServerStatus.IN_TRANSACTION)
              && completion.changes().stream()
                  .allMatch(
                      change ->
                          change.type() == StateChange.Type.SYSTEM_VARIABLE
                              || change.type() == StateChange.Type.STATE_CHANGE);
      if (alone && !text.info().needsOwnValues()) {
        sharing.knownAnswers.put(keyOf(before, sql), new Sharing.KnownSet(after, completion));
      }
    }
  }

  private Sharing.AccountsSet keyOf(SystemVariables before, Bytes sql) {
    return new Sharing.AccountsSet(
        new Sharing.SetStep(before, sql),
        session.profile().login(),
        sharing.cluster.privilegeEpoch());
  }

  /** For a session without a link: what the statement would do, if that is known. */
  Sharing.@Nullable KnownSet knownSet(ClassifiedText text) {
    SessionImage image = session.image();
    return text.info().kind() != Kind.CONSTANT_SET
            || image.variables == null
            || image.conditions != null
            || !image.nextTransaction.isEmpty()
        ? null
        : sharing.knownAnswers.getIfPresent(keyOf(image.variables, text.sql()));
  }

  /** MariaDB 10.11 can leave the tracker out, and engines may store another case than was typed. */
  private void applySchema(@Nullable Bytes name, @Nullable ClassifiedText text) {
    SessionState state = session.state();
    String asked =
        name != null
            ? state.syntax().characterSet().decode(name)
            : Tokens.of(requireNonNull(text).sql(), text.syntax()).value(1);
    boolean confirmed = state.schema().equals(asked);
    if (!confirmed) {
      session.image().onlySet = null;
      session.image().stale.add(StateKind.SETTINGS);
    }
    state.setSchema(state.schema().equalsIgnoreCase(asked) ? state.schema() : asked);
    session.onLink().schema = state.schema();
    // Engines read the privileges on a schema when it is selected.
    session.image().oldestLogin = sharing.cluster.privilegeEpoch();
  }

  private void applyCounts(Plan plan, StatementInfo info, long rows, Completion completion) {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    if (plan.ids() == GeneratedIds.IN_ANSWER
        && completion.lastInsertId() != 0
        && !plan.access().changes(StateKind.LAST_INSERT_ID)) {
      image.lastInsertId = completion.lastInsertId();
      link.lastInsertId = image.lastInsertId;
    }
    if (plan.access().changes(StateKind.FOUND_ROWS)) {
      link.hasStandIn &=
          info.foundRows() == StatementInfo.FoundRows.UNCHANGED
              && rows != LinkImage.FOUND_ROWS_STAND_IN
              && completion.affectedRows() != LinkImage.FOUND_ROWS_STAND_IN;
      image.stale.add(StateKind.FOUND_ROWS); // Again, since an earlier answer may have cleared it.
      return;
    }
    switch (info.foundRows()) {
      case UNCHANGED -> {}
      case HIDDEN -> setFoundRows(COUNT_ON_LINK);
      case ROWS_RETURNED ->
          setFoundRows(
              plan.offset() == 0 || (plan.offset() > 0 && rows > 0)
                  ? plan.offset() + rows
                  : COUNT_ON_LINK);
      case ROWS_MATCHED -> {
        Matcher matched = FIRST_NUMBER.matcher(completion.info().toString(ISO_8859_1));
        setFoundRows(matched.find() ? Long.parseLong(matched.group()) : COUNT_ON_LINK);
      }
    }
  }

  private void setFoundRows(long count) {
    LinkImage link = session.onLink();
    session.image().foundRows = count;
    link.foundRows = count;
    link.hasStandIn = false;
    setStale(StateKind.FOUND_ROWS, count == COUNT_ON_LINK);
  }

  private void applyTransaction(StatementInfo info) {
    SessionState state = session.state();
    SessionImage image = session.image();
    boolean open = state.status().has(ServerStatus.IN_TRANSACTION);
    boolean control = info.kind() == Kind.TRANSACTION;
    String next = open ? "" : state.trackers().nextTransaction();
    if (control || !next.isEmpty()) {
      setStale(StateKind.TRANSACTION, !control);
    }
    image.nextTransaction = next;
    session.onLink().nextTransaction = next;
    // With autocommit off, a table without transactions stays locked though the status shows
    // nothing.
    boolean mayHoldLocks =
        !state.status().has(ServerStatus.AUTOCOMMIT)
            && info.tableUse() != StatementInfo.TableUse.NONE;
    if (!open && (mayHoldLocks || !state.trackers().showNoTransaction())) {
      image.stale.add(StateKind.TRANSACTION);
      image.stale.add(StateKind.UNTRACKED);
    }
  }

  private void setStale(StateKind kind, boolean stale) {
    if (stale) {
      session.image().stale.add(kind);
    } else {
      session.image().stale.remove(kind);
    }
  }
}
