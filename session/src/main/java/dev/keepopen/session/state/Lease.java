package dev.keepopen.session.state;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Capability;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.sql.SqlSyntax;
import dev.keepopen.session.variables.GlobalVariables;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A session's use of a link, from login to logout. All that the session sends to the engine goes
 * through here, so nothing can reach a link that has been given back.
 */
public final class Lease {
  private static final Logger LOG = LoggerFactory.getLogger(Lease.class);
  private static final int MUST_CHANGE_PASSWORD = 1820;
  private static final String TRACKERS_ON =
      "session_track_system_variables = '*', session_track_schema = ON,"
          + " session_track_state_change = ON";
  private static final Command DESCRIBE_SESSION =
      new Command.Query("SELECT CURRENT_USER(), @@sql_mode, @@max_allowed_packet LIMIT 1");

  private final SessionProfile profile;
  private final EngineInfo engine;
  private final GlobalVariables globals;
  private final long threadId;
  private @Nullable EngineLink link;
  private boolean passwordExpired;
  private boolean profileApplied;

  // Process lists read it from other threads.
  private volatile SessionState state;

  public Lease(
      EngineLink link,
      SessionProfile profile,
      String schema,
      EngineInfo engine,
      GlobalVariables globals) {
    this.link = link;
    this.threadId = link.threadId();
    this.profile = profile;
    this.engine = engine;
    this.globals = globals;
    this.state = freshState(schema);
  }

  public SessionProfile profile() {
    return profile;
  }

  public SessionState state() {
    return state;
  }

  /** The engine's id for the link. */
  public long threadId() {
    return threadId;
  }

  public boolean isPasswordExpired() {
    return passwordExpired;
  }

  public boolean allowsMultiStatements() {
    return link != null && link.allowsMultiStatements();
  }

  /** Whether the engine is working on something for this session. */
  public boolean isBusy() {
    return link != null && !link.isIdle();
  }

  public void send(Command command, ResultSink sink) {
    queue(command, sink);
    if (link != null) {
      link.flush();
    }
  }

  /** Runs a statement of ours as the client's account. What it changes is reported later. */
  public CompletableFuture<Result> ask(Bytes sql) {
    ResultCollector collector = new ResultCollector();
    send(new Command.Query(sql), collector);
    return collector
        .results()
        .thenApply(
            results -> {
              state.observe(results.get(0).completion());
              return results.get(0);
            });
  }

  /** Prepares a link that has just logged in. It takes one round trip. */
  public CompletableFuture<Void> start() {
    boolean multiStatements = profile.capabilities().contains(Capability.MULTI_STATEMENTS);
    if (multiStatements != allowsMultiStatements()) {
      queue(new Command.SetOption(multiStatements), new ResultCollector());
    }
    return setUp();
  }

  /** Drops all state but the schema, in one round trip. */
  public CompletableFuture<Void> reset() {
    ResultCollector reset = new ResultCollector();
    queue(new Command.Reset(), reset);
    state = freshState(state.schema());
    profileApplied = false;
    return CompletableFuture.allOf(reset.results(), setUp());
  }

  /** Whether {@link #setUp} has to run again before the session can be trusted to be tracked. */
  public boolean needsSetUp() {
    return passwordExpired || state.linkTrackersChanged();
  }

  /**
   * Switches the link's trackers on and checks which account the engine took us for. With an
   * expired password the engine refuses some of it, until the client has set a new one.
   */
  public CompletableFuture<Void> setUp() {
    ResultCollector description = new ResultCollector();
    ResultCollector settings = new ResultCollector();
    queue(DESCRIBE_SESSION, description);
    String assignments = profileApplied ? TRACKERS_ON : profile.assignments() + ", " + TRACKERS_ON;
    send(new Command.Query("SET " + assignments), settings);
    CompletableFuture<Void> applied =
        settings
            .results()
            .thenAccept(
                results -> {
                  profileApplied = true;
                  state.linkWasSetUp(results.get(0).completion().status());
                });
    CompletableFuture<Void> checked =
        description.results().thenAccept(results -> check(results.get(0).rows().get(0)));
    return CompletableFuture.allOf(checked, applied)
        .handle(
            (done, failure) -> {
              passwordExpired = failure != null && ErrorCode.hasCode(failure, MUST_CHANGE_PASSWORD);
              if (failure != null && !passwordExpired) {
                throw new CompletionException(ErrorCode.unwrap(failure));
              }
              return null;
            });
  }

  /** Ends the lease and hands the link to the caller. Later commands fail. */
  public EngineLink release() {
    EngineLink released = requireNonNull(link, "the lease has ended");
    link = null;
    released.onLoss(null);
    return released;
  }

  private void check(TextRow description) {
    Collations collations = engine.collations();
    Identity identity = profile.identity();
    String resolved = collations.text(description, 0);
    if (!Ascii.equalsIgnoreCase(resolved, identity.account().name())) {
      LOG.warn(
          "Refused a login: the client matches account {}, but coming from this server the engine"
              + " chose {}",
          identity.account(),
          resolved);
      throw new SqlException(identity.denial());
    }
    state.learn(collations.text(description, 1), Long.parseLong(collations.text(description, 2)));
  }

  private void queue(Command command, ResultSink sink) {
    if (link == null) {
      sink.error(ErrorCode.INTERRUPTED.error());
      sink.done();
    } else {
      link.send(command, sink);
    }
  }

  private SessionState freshState(String schema) {
    SqlSyntax syntax = engine.standardSyntax().withCharacterSet(profile.collation().characterSet());
    return new SessionState(globals.newSession(), syntax, schema);
  }
}
