package dev.keepopen.session.state;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Capability;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collation;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.variables.GlobalVariables;
import io.netty.channel.EventLoop;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A session's use of links, from login to logout. All that the session sends to the engine goes
 * through here, so nothing can reach a link that has been given back.
 */
public final class Lease {
  /** The assignments under which every link runs. */
  public static final String TRACKERS_ON =
      "session_track_system_variables = '*', session_track_schema = ON,"
          + " session_track_state_change = ON, session_track_transaction_info = 'CHARACTERISTICS'";

  private static final ImmutableSet<Pin> IN_TRANSACTION = Sets.immutableEnumSet(Pin.TRANSACTION);
  private static final Command DESCRIBE_SESSION =
      new Command.Query(
          "SELECT CURRENT_USER(), @@sql_mode, @@max_allowed_packet, CURRENT_ROLE() LIMIT 1");

  private final EventLoop loop;
  private final SessionProfile profile;
  private final EngineInfo engine;
  private final GlobalVariables globals;
  private int generation;
  private @Nullable VariableValues defaults;
  private boolean multiStatements;
  private boolean passwordExpired;
  private boolean profileApplied;
  private boolean untouched; // The link is as the last login or reset left it.
  private boolean wasReset; // So it is probably a pool's, and will be again.
  private boolean readsViews;
  private boolean startedWithRole;

  // Process lists read these from other threads.
  private volatile @Nullable Loan loan;
  private volatile SessionState state;

  public Lease(
      EventLoop loop,
      SessionProfile profile,
      String schema,
      EngineInfo engine,
      GlobalVariables globals) {
    this.loop = loop;
    this.profile = profile;
    this.engine = engine;
    this.globals = globals;
    this.multiStatements = profile.capabilities().contains(Capability.MULTI_STATEMENTS);
    this.state = freshState(schema);
  }

  /** Another of the same account and schema, with no link and no state. */
  public Lease sibling() {
    return new Lease(loop, profile, state.schema(), engine, globals);
  }

  public EventLoop loop() {
    return loop;
  }

  public SessionProfile profile() {
    return profile;
  }

  public EngineInfo engine() {
    return engine;
  }

  public SessionState state() {
    return state;
  }

  /** Null while the session has no link. */
  public @Nullable Loan loan() {
    return loan;
  }

  /** Changes whenever the link does, which ends the life of the link's statement ids. */
  public int generation() {
    return generation;
  }

  /** The values that the link's variables started from; null if the engine does not tell. */
  public @Nullable VariableValues defaults() {
    return defaults;
  }

  public boolean isPasswordExpired() {
    return passwordExpired;
  }

  public boolean allowsMultiStatements() {
    return multiStatements;
  }

  /** Whether the link holds nothing but a login without a role. */
  public boolean isPristine() {
    return untouched && !startedWithRole;
  }

  /** Whether a value of CURRENT_ROLE() names one. */
  public static boolean isRole(@Nullable String currentRole) {
    return currentRole != null && !currentRole.equals("NONE");
  }

  /** Whether the engine is working on something for this session. */
  public boolean isBusy() {
    Loan held = loan;
    return held != null && !held.link().isIdle();
  }

  /** What is known to pin the link without asking the engine. It is cheap while nothing does. */
  public Set<Pin> knownPins() {
    Set<Pin> held = state.footprint().pins();
    boolean inTransaction = state.status().has(ServerStatus.IN_TRANSACTION);
    if (held.isEmpty() && !passwordExpired) {
      return inTransaction ? IN_TRANSACTION : Set.of();
    }
    Set<Pin> all = EnumSet.noneOf(Pin.class);
    all.addAll(held);
    all.addAll(inTransaction ? IN_TRANSACTION : Set.of());
    all.addAll(passwordExpired ? Set.of(Pin.ACCOUNT) : Set.of());
    return all;
  }

  /** Takes a link that has just logged in. */
  public void attach(Loan fresh) {
    loan = fresh;
    untouched = false;
    defaults = fresh.node().defaults();
    state.linkChanged();
    if (multiStatements != fresh.link().allowsMultiStatements()) {
      fresh.link().send(new Command.SetOption(multiStatements), new DiscardingSink());
    }
  }

  /** Hands the link to the caller. Commands fail until another is attached. */
  public Loan release() {
    Loan released = requireNonNull(loan, "there is no link");
    loan = null;
    generation++;
    released.link().onLoss(null);
    return released;
  }

  public void send(Command command, ResultSink sink) {
    Loan held = loan;
    if (held == null) {
      sink.error(ErrorCode.INTERRUPTED.error());
      sink.done();
      return;
    }
    if (command instanceof Command.SetOption option) {
      multiStatements = option.multiStatements();
    }
    if (!untouched || Inert.is(command, state.syntax())) {
      held.link().send(command, sink);
    } else {
      sendToUntouched(held.link(), command, sink);
    }
    held.link().flush();
  }

  /** After a read that provably leaves nothing, the next reset still needs no engine. */
  private void sendToUntouched(EngineLink link, Command command, ResultSink sink) {
    Bytes guarded =
        wasReset && !readsViews && command instanceof Command.Query query
            ? PlainRead.guarded(query.sql(), this)
            : null;
    if (guarded == null) {
      untouched = false;
      link.send(command, sink);
      return;
    }
    link.send(
        new Command.Query(guarded),
        new GuardedSink(
            sink,
            original -> {
              readsViews = true;
              send(command, original);
            }));
  }

  /** Runs a command of ours whose changes the client must not hear of. */
  public CompletableFuture<List<Result>> run(Command command) {
    ResultCollector collector = new ResultCollector();
    send(command, collector);
    return collector.results();
  }

  /** The same for several. Throws a SqlException if there is no link. */
  public Batch batch() {
    Loan held = loan;
    if (held == null) {
      throw ErrorCode.INTERRUPTED.exception();
    }
    untouched = false;
    return new Batch(held.link(), loop);
  }

  /** Runs a statement of ours as the client's account. What it changes is reported later. */
  public CompletableFuture<Result> ask(Bytes sql) {
    state.diagnostics().disturbed();
    return run(new Command.Query(sql))
        .thenApply(
            results -> {
              state.observe(results.get(0).completion());
              return results.get(0);
            });
  }

  /** Does some work on the link under the settings of an earlier time. */
  public <T> CompletableFuture<T> inContext(
      ParseContext earlier, Supplier<CompletableFuture<T>> work) {
    ParseContext present = state.context();
    Loan held = loan;
    if (held == null || earlier.equals(present)) {
      return work.get();
    }
    CompletableFuture<T> outcome = earlier.enter(present, batch()).thenCompose(in -> work.get());
    return outcome
        .handle((value, failure) -> null)
        .thenCompose(
            done ->
                present
                    .enter(earlier, batch())
                    .whenComplete(
                        (back, failure) -> {
                          if (failure != null && held.equals(loan)) {
                            held.link().close(); // Nothing may run under the wrong settings.
                          }
                        }))
        .thenCompose(back -> outcome);
  }

  /** Drops all state but the schema, in one round trip, or in none if there can be no state. */
  public CompletableFuture<Void> reset() {
    wasReset = true;
    if (untouched
        && !state.diagnostics().wereRaised()
        && defaults != null
        && defaults.equals(requireNonNull(loan).node().defaults())) {
      state = state.renewed(globals.newSession());
      return completedFuture(null);
    }
    Batch batch = batch();
    CompletableFuture<Result> reset = batch.add(new Command.Reset());
    state = freshState(state.schema());
    defaults = requireNonNull(loan).node().defaults();
    profileApplied = false;
    return setUp(batch).thenRun(reset::join);
  }

  /** What has to happen after a statement and before its answer ends; null for nothing. */
  public @Nullable CompletableFuture<Void> followUp(boolean succeeded) {
    Loan held = loan;
    if (held == null) {
      return null;
    }
    if (succeeded && (passwordExpired || state.linkTrackersChanged())) {
      return setUp();
    }
    // Sessions that change links have to know what a new link starts from.
    return state.takeGlobalsChanged() ? held.node().check().thenRunAsync(() -> {}, loop) : null;
  }

  /**
   * Switches the link's trackers on and checks which account the engine took us for. With an
   * expired password the engine refuses some of it, until the client has set a new one.
   */
  public CompletableFuture<Void> setUp() {
    return setUp(batch());
  }

  private CompletableFuture<Void> setUp(Batch batch) {
    CompletableFuture<Result> description = batch.add(DESCRIBE_SESSION);
    String assignments = profileApplied ? TRACKERS_ON : profile.assignments() + ", " + TRACKERS_ON;
    CompletableFuture<Result> settings = batch.add("SET " + assignments);
    CompletableFuture<Void> checked = description.thenAccept(this::describe);
    CompletableFuture<Void> applied = settings.thenAccept(this::applied);
    return batch
        .send()
        .thenCompose(answered -> CompletableFuture.allOf(checked, applied))
        .handle(
            (done, failure) -> {
              passwordExpired =
                  failure != null && ErrorCode.hasCode(failure, EngineCodes.MUST_CHANGE_PASSWORD);
              if (failure != null && !passwordExpired) {
                throw new CompletionException(ErrorCode.unwrap(failure));
              }
              return null;
            });
  }

  private void describe(Result description) {
    TextRow row = description.rows().get(0);
    Collations collations = engine.collations();
    AccountCheck.require(profile.identity(), collations.text(row, 0));
    state.variableChanged("sql_mode", collations.text(row, 1).intern());
    startedWithRole = !row.isNull(3) && isRole(collations.text(row, 3));
    state.setMaxAllowedPacket(Long.parseLong(collations.text(row, 2)));
  }

  private void applied(Result settings) {
    untouched = !profileApplied && !passwordExpired;
    profileApplied = true;
    state.linkWasSetUp(settings.completion().status());
    for (StateChange change : settings.completion().changes()) {
      if (change.name().equals("sql_mode")) {
        state.variableChanged(change.name(), change.value().toString().intern());
      }
    }
  }

  private SessionState freshState(String schema) {
    Collation collation = profile.collation();
    String set = collation.characterSetName();
    return new SessionState(
        globals.newSession(),
        engine.standardSyntax().withCharacterSet(collation.characterSet()),
        new ParseContext(schema, "", set, set, collation.name()));
  }
}
