package dev.keepopen.session.sharing;

import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.AccountCheck;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.SessionProfile;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * Starts a session on a link that has just logged in or been reset: it switches the link's trackers
 * on, makes the client's settings, and checks which account the engine took us for. With an expired
 * password the engine refuses some of that, so it is repeated until the client has set a new one.
 */
final class LinkSetUp {
  private static final Command DESCRIBE =
      new Command.Query(
          "SELECT CURRENT_USER(), @@max_allowed_packet, @@sql_mode, @@character_set_client,"
              + " @@character_set_connection, @@collation_connection LIMIT 1");

  private LinkSetUp() {}

  static CompletableFuture<Void> start(SessionLink session, boolean afterInitConnect) {
    SessionProfile profile = session.profile();
    Dialect dialect = session.engine().dialect();
    if (afterInitConnect) {
      session.state().setSuspect(true);
    }
    return run(
            session,
            afterInitConnect
                ? profile.assignmentsAfterInitConnect(dialect)
                : profile.assignments(dialect),
            afterInitConnect)
        .thenCompose(done -> AccountCheck.ifExpired(session));
  }

  /** Whether to {@link #repeat} it after a statement that has succeeded. */
  static boolean isDueAgain(SessionLink session) {
    return session.isPasswordExpired() || session.state().linkTrackersChanged();
  }

  static CompletableFuture<Void> repeat(SessionLink session) {
    return run(
        session,
        session.state().wasSetUp() ? "" : session.profile().assignments(session.engine().dialect()),
        false);
  }

  private static CompletableFuture<Void> run(
      SessionLink session, String assignments, boolean afterInitConnect) {
    Batch batch = session.batch();
    CompletableFuture<Void> described =
        batch.add(DESCRIBE).thenAccept(row -> describe(session, row, afterInitConnect));
    CompletableFuture<Void> applied =
        batch
            .add(
                "SET "
                    + (assignments.isEmpty() ? "" : assignments + ", ")
                    + SessionLink.TRACKERS_ON)
            .thenAccept(set -> applied(session, set));
    return batch
        .send()
        .thenCompose(answered -> CompletableFuture.allOf(described, applied))
        .handle(
            (done, failure) -> {
              boolean expired =
                  failure != null && ErrorCode.hasCode(failure, EngineCodes.MUST_CHANGE_PASSWORD);
              session.setPasswordExpired(expired);
              if (failure != null && !expired) {
                throw new CompletionException(ErrorCode.unwrap(failure));
              }
              return null;
            });
  }

  private static void describe(SessionLink session, Result description, boolean afterInitConnect) {
    TextRow row = description.rows().get(0);
    Collations collations = session.engine().collations();
    AccountCheck.require(session.profile().identity(), collations.text(row, 0));
    session.state().setMaxAllowedPacket(Long.parseLong(collations.text(row, 1)));
    session.state().variableChanged("sql_mode", collations.text(row, 2).intern());
    if (afterInitConnect && session.profile().keepsInitConnectsNames()) {
      session.state().variableChanged("character_set_client", collations.text(row, 3).intern());
      session.state().variableChanged("character_set_connection", collations.text(row, 4).intern());
      session.state().variableChanged("collation_connection", collations.text(row, 5).intern());
    }
  }

  private static void applied(SessionLink session, Result settings) {
    session.state().linkWasSetUp(settings.completion().status());
    for (StateChange change : settings.completion().changes()) {
      if (change.name().equals("sql_mode")) {
        session.state().variableChanged(change.name(), change.value().toString().intern());
      }
    }
  }
}
