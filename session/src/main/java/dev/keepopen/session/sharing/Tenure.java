package dev.keepopen.session.sharing;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.Capability;
import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkHolder;
import dev.keepopen.session.cluster.LinkPool;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.state.Lease;
import io.netty.channel.EventLoop;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when a session has a link. It keeps one until the pool asks for it, gives it up if its
 * state can be captured, and gets another for its next command. Use it on the session's loop.
 */
public final class Tenure implements LinkHolder {
  private static final Logger LOG = LoggerFactory.getLogger(Tenure.class);

  /** A hand-over costs as much as many statements, so a busy session keeps its link this long. */
  static final long TURN = MILLISECONDS.toNanos(20);

  /** A pause that ends a turn early. */
  private static final long PAUSE = MILLISECONDS.toNanos(1);

  private final Lease lease;
  private final Cluster cluster;
  private final Checkpoints checkpoints;
  private final Findings findings;
  private final Tenant tenant;
  private final EventLoop loop;
  private final Alarm alarm;
  private final Passenger passenger;
  private Node lastNode;
  private @Nullable Resumption resumption;
  private @Nullable CompletableFuture<Void> work; // A capture or a restore; it never fails.

  private boolean linkLost;
  private boolean ended;
  private long heldSince;

  // Pools and reports read these from other threads.
  private volatile boolean mayYield;
  private volatile long idleSince = System.nanoTime();

  /** The lease has the link on which it logged in. */
  public Tenure(Lease lease, Sharing sharing, Tenant tenant) {
    this.lease = lease;
    this.cluster = sharing.cluster;
    this.checkpoints = sharing.checkpoints;
    this.passenger = new Passenger(sharing.lanes);
    this.findings = new Findings(lease);
    this.tenant = tenant;
    this.loop = lease.loop();
    this.alarm = new Alarm(loop);
    Loan first = requireNonNull(lease.loan());
    lastNode = first.node();
    hold(first);
  }

  @Override
  public boolean mayYield() {
    return mayYield;
  }

  @Override
  public long idleSince() {
    return idleSince;
  }

  @Override
  public Set<Pin> pins() {
    return findings.pins();
  }

  @Override
  public void askToYield(LinkPool pool) {
    loop.execute(() -> consider(pool));
  }

  /** Whether the command can start now. If not, the tenant hears when to ask again. */
  public boolean admit(Command command) {
    if (work != null || passenger.isWaiting()) {
      return false;
    }
    Loan loan = lease.loan();
    if (loan == null) {
      boolean pingsSickEngine =
          command instanceof Command.Ping && cluster.preferred().problem() != null;
      if (!Demand.needsLink(command) && !pingsSickEngine) {
        return true;
      }
      if (!readOnLane(command)) {
        acquire(Demand.isBrief(command, lease.state().syntax()));
      }
      return false;
    }
    if (loan.isFromReserve()
        && !findings.isPinned()
        && Demand.needsLink(command)
        && !Demand.isBrief(command, lease.state().syntax())) {
      capture(true);
      return false;
    }
    mayYield = false;
    if (!(command instanceof Command.Ping)) {
      findings.commandStarts();
    }
    return true;
  }

  /** The session has finished a command, and has not started the next. */
  public void idle() {
    Loan loan = lease.loan();
    long now = System.nanoTime();
    idleSince = now;
    if (loan == null || work != null || ended) {
      return;
    }
    findings.commandEnded();
    if (findings.isPinned()) {
      return;
    }
    if (findings.backOffLeft(now) > 0) {
      alarm.set(this::offer, findings.backOffLeft(now));
    } else if (!loan.pool().isWanted() || tenant.isBusy()) {
      offer();
    } else if (now - heldSince >= TURN && loan.pool().volunteer(this)) {
      capture(true);
    } else {
      offer();
    }
  }

  /** Stops waiting for a link, because the command that needed it was killed. */
  public void stopWaiting() {
    passenger.stopWaiting();
    if (resumption != null) {
      resumption.stopWaiting();
    }
  }

  /** Brings {@link #pins} up to date, if the session is idle. */
  public CompletableFuture<Void> examine() {
    if (isCapturable() && !findings.areCurrent()) {
      capture(false);
    }
    return work == null || resumption != null ? completedFuture(null) : work.copy();
  }

  /**
   * Gives the link up for good. The future completes once the engine has dropped the state.
   *
   * @param reusable false if something is still on its way to the link
   */
  public CompletableFuture<Void> end(boolean reusable) {
    ended = true;
    mayYield = false;
    alarm.stop();
    stopWaiting();
    return lease.loan() == null ? completedFuture(null) : giveUp(reusable && !lease.isBusy());
  }

  private CompletableFuture<Void> giveUp(boolean reusable) {
    boolean harmless = lease.isPristine();
    Loan loan = release();
    if (reusable) {
      return loan.pool().giveBack(loan.link(), loop, this, harmless);
    }
    loan.link().close();
    loan.pool().dismiss(this);
    if (linkLost) {
      return completedFuture(null); // After a restart the thread's id may be another's.
    }
    // The engine may not notice a closed socket until its statement is over.
    return loan.node()
        .kill(loan.link().threadId(), false)
        .exceptionally(
            failure -> {
              LOG.warn(
                  "Could not stop a closed session's statement: {}", ErrorCode.describe(failure));
              return null;
            });
  }

  private Loan release() {
    passenger.parked(idleSince);
    return lease.release();
  }

  private boolean isCapturable() {
    return lease.loan() != null && work == null && !findings.isPinned() && !tenant.isBusy();
  }

  private void offer() {
    Loan loan = lease.loan();
    if (loan == null || !isCapturable()) {
      return;
    }
    mayYield = true;
    if (loan.pool().isWanted()) {
      loan.pool().offer();
    }
    if (!findings.areCurrent() && !alarm.isSet() && checkpoints.areFor(lease)) {
      alarm.set(this::checkpoint, Checkpoints.DELAY);
    }
  }

  private void checkpoint() {
    long left = Checkpoints.DELAY - (System.nanoTime() - idleSince);
    if (left > 0) {
      alarm.set(this::checkpoint, left);
    } else if (isCapturable() && !findings.areCurrent() && checkpoints.areFor(lease)) {
      if (checkpoints.takeTurn()) {
        capture(false);
      } else {
        alarm.set(this::checkpoint, Checkpoints.RETRY);
      }
    }
    offer();
  }

  private void consider(LinkPool pool) {
    Loan loan = lease.loan();
    if (loan == null || !loan.pool().equals(pool) || work != null) {
      return; // The pool gets its answer when that is over.
    }
    long now = System.nanoTime();
    long grace = Math.min(PAUSE - (now - idleSince), TURN - (now - heldSince));
    if (!mayYield || !isCapturable() || !pool.isWanted()) {
      mayYield &= isCapturable();
      pool.decline(this);
    } else if (grace > 0) {
      loop.schedule(() -> consider(pool), grace, NANOSECONDS);
    } else {
      capture(true);
    }
  }

  private void capture(boolean thenYield) {
    mayYield = false;
    Capture capture = findings.newCapture();
    CompletableFuture<Snapshot> captured =
        capture == null
            ? Capture.confirm(requireNonNull(findings.snapshot()), lease, cluster)
            : capture.run();
    begin(
        () ->
            captured
                .handle((taken, failure) -> failure == null ? keep(taken) : explain(failure))
                .thenCompose(
                    free -> {
                      Aftermath disturbed = capture == null ? null : capture.aftermath();
                      if (ended || lease.loan() == null) {
                        return completedFuture(null);
                      }
                      return free && thenYield ? park() : stay(disturbed);
                    }));
  }

  private boolean keep(Snapshot taken) {
    findings.captured(taken);
    return true;
  }

  private boolean explain(Throwable failure) {
    if (ended || lease.loan() == null) {
      return false;
    }
    if (ErrorCode.unwrap(failure) instanceof PinnedException pinned) {
      findings.pinnedBy(pinned.pins());
    } else {
      LOG.debug("Could not capture a session's state: {}", ErrorCode.describe(failure));
      findings.pinnedBy(Set.of(Pin.UNKNOWN));
      alarm.set(this::forgetDoubt, SECONDS.toNanos(1));
    }
    tenant.report(SessionEvent.Kind.PINNED, pins().stream().map(Pin::label).collect(joining(",")));
    return false;
  }

  private void forgetDoubt() {
    findings.forgetDoubt();
    offer();
  }

  private CompletableFuture<Void> stay(@Nullable Aftermath disturbed) {
    if (disturbed == null) {
      return completedFuture(null);
    }
    Batch batch = lease.batch();
    CompletableFuture<Void> replayed = disturbed.replay(lease, batch);
    return batch.send().thenCompose(answered -> replayed);
  }

  private CompletableFuture<Void> park() {
    Loan loan = release();
    // The capture has found nothing that could be in another session's way.
    loan.pool().giveBack(loan.link(), loop, this, !requireNonNull(findings.snapshot()).hasRole());
    tenant.report(SessionEvent.Kind.PARKED, "");
    watchIdleTime();
    return completedFuture(null);
  }

  /** The engine cannot end a session for being idle while it has no link. */
  private void watchIdleTime() {
    Snapshot snapshot = findings.snapshot();
    if (lease.loan() == null
        && snapshot != null
        && !lease.profile().capabilities().contains(Capability.OWN_IDLE_TIMEOUT)) {
      long idleFor = passenger.isWaiting() ? 0 : System.nanoTime() - idleSince;
      long left = SECONDS.toNanos(snapshot.waitTimeoutSeconds()) - idleFor;
      if (left > 0) {
        alarm.set(this::watchIdleTime, left);
      } else {
        tenant.lost(ErrorCode.IDLE_TOO_LONG.error());
      }
    }
  }

  private boolean readOnLane(Command command) {
    Snapshot parked = requireNonNull(findings.snapshot());
    LaneRead read = passenger.mayRead(parked) ? tenant.asLaneRead(command) : null;
    return read != null
        && passenger.read(read, lease, parked, lastNode, outcome -> afterLane(read, outcome));
  }

  private void afterLane(LaneRead read, LaneRead.Outcome outcome) {
    switch (outcome) {
      case ANSWERED -> {
        findings.readOnLane(read.rowCount());
        tenant.answerWaiting(read);
      }
      case REFUSED -> {
        idleSince = System.nanoTime();
        tenant.refuseWaiting(read.failure());
        tenant.resume();
      }
      case UNSUITABLE, LANE_FAILED -> acquire(false);
    }
  }

  private void acquire(boolean brief) {
    alarm.cancel();
    Resumption next =
        new Resumption(lease, cluster, requireNonNull(findings.snapshot()), brief, new Keeper());
    resumption = next;
    begin(() -> next.run(lastNode).handle(this::resumed));
  }

  private @Nullable Void resumed(@Nullable Loan loan, @Nullable Throwable failure) {
    resumption = null;
    if (failure == null) {
      lastNode = requireNonNull(loan).node();
      heldSince = System.nanoTime();
      tenant.report(SessionEvent.Kind.RESUMED, lastNode.name());
    } else if (ErrorCode.STATE_LOST.matches(failure)) {
      tenant.lost(ErrorCode.describe(failure));
    } else {
      // The state is still whole, so only the command fails.
      idleSince = System.nanoTime();
      watchIdleTime();
      if (!ended && !ErrorCode.INTERRUPTED.matches(failure)) {
        tenant.refuseWaiting(ErrorCode.describe(failure));
      }
    }
    return null;
  }

  private void hold(Loan loan) {
    linkLost = false;
    heldSince = System.nanoTime();
    loan.pool().enrol(this, loan.link());
    loan.link().onLoss(this::onLinkLoss);
  }

  private void onLinkLoss(SqlError reason) {
    linkLost = true;
    mayYield = false;
    if (tenant.isBusy()) {
      tenant.lost(reason);
    } else if (findings.snapshot() != null) {
      giveUp(false);
      tenant.report(SessionEvent.Kind.FAILED_OVER, lastNode.name());
      watchIdleTime();
    } else if (findings.isPinned()) {
      String held =
          pins().stream().map(pin -> pin.label().replace('_', ' ')).collect(joining(", "));
      tenant.lost(ErrorCode.STATE_LOST.error("it was pinned by " + held + ". " + reason.message()));
    } else if (work != null) {
      tenant.lost(notReadInTime(reason));
    } else {
      // If the engine is well, it has ended the connection on purpose, as after wait_timeout.
      SqlError unread = notReadInTime(reason);
      begin(
          () ->
              lastNode
                  .check()
                  .thenRunAsync(
                      () -> tenant.lost(lastNode.problem() == null ? reason : unread), loop));
    }
  }

  private static SqlError notReadInTime(SqlError linkLoss) {
    return ErrorCode.STATE_LOST.error("its state was not read in time. " + linkLoss.message());
  }

  /** Holds commands back while the steps run. */
  private void begin(Supplier<CompletableFuture<Void>> steps) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    work = done;
    completedFuture(null)
        .thenCompose(start -> steps.get())
        .whenCompleteAsync(
            (result, failure) -> {
              work = null;
              finish(failure);
              done.complete(null);
            },
            loop);
  }

  private void finish(@Nullable Throwable failure) {
    Loan loan = lease.loan();
    if (ended) {
      return;
    }
    if (failure != null && loan != null) {
      LOG.warn("Ending a session that lost its state: {}", ErrorCode.describe(failure));
      tenant.lost(ErrorCode.STATE_LOST.error(ErrorCode.describe(failure).message()));
      return;
    }
    if (loan != null) {
      loan.pool().decline(this);
    }
    tenant.resume();
    offer();
  }

  private final class Keeper implements Resumption.Holder {
    @Override
    public void hold(Loan loan) {
      Tenure.this.hold(loan);
    }

    @Override
    public boolean drop() {
      if (lease.loan() != null) {
        giveUp(!lease.isBusy());
      }
      return !ended;
    }
  }
}
