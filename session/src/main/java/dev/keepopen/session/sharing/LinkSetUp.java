package dev.keepopen.session.sharing;

import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.AccountCheck;
import dev.keepopen.session.state.SessionLink;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** Starts a session on a link that has just logged in or been reset. */
final class LinkSetUp {
  private static final Command DESCRIBE =
      new Command.Query(
          "SELECT CURRENT_USER(), @@sql_mode, @@max_allowed_packet,"
              + " LENGTH(@@GLOBAL.init_connect) > 0 LIMIT 1");

  private LinkSetUp() {}

  /**
   * Switches the link's trackers on and checks which account the engine took us for. With an
   * expired password the engine refuses some of it, until the client has set a new one.
   *
   * @param fresh the client's own settings have still to be made
   * @return whether {@code init_connect} may have left state
   */
  static CompletableFuture<Boolean> run(SessionLink session, boolean fresh) {
    Batch batch = session.batch();
    CompletableFuture<Boolean> described =
        batch.add(DESCRIBE).thenApply(row -> describe(session, row));
    String own = fresh ? session.profile().assignments() + ", " : "";
    CompletableFuture<Void> applied =
        batch.add("SET " + own + SessionLink.TRACKERS_ON).thenAccept(set -> applied(session, set));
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
              return !expired && described.join();
            });
  }

  private static boolean describe(SessionLink session, Result description) {
    TextRow row = description.rows().get(0);
    Collations collations = session.engine().collations();
    AccountCheck.require(session.profile().identity(), collations.text(row, 0));
    session.state().variableChanged("sql_mode", collations.text(row, 1).intern());
    session.state().setMaxAllowedPacket(Long.parseLong(collations.text(row, 2)));
    return collations.text(row, 3).equals("1");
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
