package dev.keepopen.session.sharing;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.cluster.BatchedRead;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkRequest;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import io.netty.channel.EventLoop;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when a session has a link. Each public method is an event, and switches on the state;
 * docs/architecture.md has the diagram. It sends nothing itself. Use it on the session's loop.
 */
public final class LinkBinding {
  private static final Logger LOG = LoggerFactory.getLogger(LinkBinding.class);

  /** A client that always has its next command ready lets others in after this many. */
  static final int TURN = 64;

  /** The least time between two captures that find the session pinned. */
  static final long BACK_OFF = MILLISECONDS.toNanos(50);

  /** After a capture that found a pin which may go away by itself. */
  static final long RETRY = SECONDS.toNanos(1);

  /** Where the session stands. */
  enum State {
    /** It has no link, and its image is whole. */
    PARKED,
    ACQUIRING,
    RESTORING,
    /** Commands run on its link. */
    RUNNING,
    /** It keeps its link between commands, because it is pinned or its image is stale. */
    HOLDING,
    CAPTURING,
    /** Its link has closed or is of no more use, and commands may still be ending there. */
    LOST,
    CLOSED
  }

  private final LinkSource links;
  private final StateTransfer transfer;
  private final BindingListener listener;
  private final IdlePolicy policy;
  private final EventLoop loop;
  private final Alarm alarm;
  private State state;

  /** What the last capture found, until a command can have changed it. */
  private Set<Pin> found = Set.of();

  /** What the last restore was for, until a command starts. */
  private @Nullable Access restored;

  /** The capture or restore that is under way. */
  private @Nullable CompletableFuture<Void> transferring;

  /** What the client is told if the session does not outlive its lost link. */
  private @Nullable SqlError ending;

  private @Nullable SqlError lostInRestore;
  private boolean lostWhileIdle;
  private boolean restoresWholeImage;
  private boolean secondTry;
  private boolean reportedParked;
  private int commands;
  private long idleSince;
  private long captureAllowedAt;

  // Pools and reports read it from other threads.
  private volatile Set<Pin> pins = Set.of();

  LinkBinding(
      LinkSource links,
      StateTransfer transfer,
      BindingListener listener,
      IdlePolicy policy,
      EventLoop loop,
      boolean hasLink) {
    this.links = links;
    this.transfer = transfer;
    this.listener = listener;
    this.policy = policy;
    this.loop = loop;
    alarm = new Alarm(loop, this::alarmRang);
    state = hasLink ? State.RUNNING : State.PARKED;
    idleSince = now();
    captureAllowedAt = idleSince;
  }

  State state() {
    return state;
  }

  /** Any thread may ask. */
  public Set<Pin> pins() {
    return pins;
  }

  /**
   * Gets the link ready for a command. If the result is false, the listener hears when to go on.
   */
  public boolean tryStart(LinkTask task) {
    if (isOnWrongNode(task)) {
      links.use();
      commands = 0;
      restored = null;
      if (transfer.isStale()) {
        capture();
      } else {
        park();
      }
    } else if (state == State.RUNNING && commands > 0 && mustLetGo(task)) {
      idle();
    }
    switch (state) {
      case PARKED -> {
        if (!task.needsLink()) {
          return true;
        }
        if (!links.tryAcquire(task)) {
          acquire(task, LinkRequest.Purpose.COMMAND, task.asBatchedRead());
          return false;
        }
        acquired();
      }
      case HOLDING -> {
        links.use();
        state = State.RUNNING;
      }
      case RUNNING -> {}
      case ACQUIRING, RESTORING, CAPTURING, LOST, CLOSED -> {
        return false;
      }
    }
    Plan plan = task.plan();
    if (!(restored != null && restored.covers(plan.access())) && !transfer.isInPlace(plan)) {
      restore(plan, task);
      return false;
    }
    started(plan);
    return true;
  }

  /** The same for a command that would be sent behind others, and that never waits for this. */
  public boolean tryJoin(LinkTask task) {
    if (state != State.RUNNING || mustLetGo(task) || isOnWrongNode(task)) {
      return false;
    }
    Plan plan = task.plan();
    if (!plan.isPipelined() || !transfer.isInPlace(plan)) {
      return false;
    }
    started(plan);
    return true;
  }

  private boolean isOnWrongNode(LinkTask task) {
    return (state == State.RUNNING || state == State.HOLDING)
        && found.isEmpty()
        && !links.suits(task, state == State.RUNNING && commands == 0)
        && transfer.knownPins().isEmpty();
  }

  private boolean mustLetGo(LinkTask task) {
    boolean due =
        links.isFromReserve()
            ? task.needsLink() && !task.isBrief()
            : commands >= TURN && links.isWanted();
    return due && found.isEmpty() && transfer.knownPins().isEmpty();
  }

  private void started(Plan plan) {
    commands++;
    restored = null;
    secondTry = false;
    Access access = plan.access();
    if (access.changes(StateKind.USER_VARIABLES)
        || access.changes(StateKind.SETTINGS)
        || plan.is(StatementInfo.Kind.TRANSACTION)
        || plan.is(StatementInfo.Kind.CONSTANT_SET)
        || plan.is(StatementInfo.Kind.PROGRAM)) {
      found = Set.of();
    }
  }

  /** No command is running, and none can start now. */
  public void idle() {
    switch (state) {
      case PARKED -> {
        idleSince = now();
        watchIdleTime();
      }
      case RUNNING -> {
        idleSince = now();
        settle();
      }
      case ACQUIRING, RESTORING, HOLDING, CAPTURING, LOST, CLOSED -> {}
    }
  }

  /** Releases, captures or holds a link on which nothing runs. */
  private void settle() {
    commands = 0;
    restored = null;
    Set<Pin> known = transfer.knownPins();
    pins = known.isEmpty() && transfer.isStale() ? found : known;
    if (!pins.isEmpty()) {
      hold(false);
      watchFoundPins();
    } else if (!transfer.isStale()) {
      park();
    } else if (captureAllowedAt - now() > 0 && !links.isFromReserve()) {
      hold(false);
      alarm.setNoLaterThan(captureAllowedAt);
    } else if (links.isWanted() || links.isFromReserve() || transfer.isWorthCapturing()) {
      capture();
    } else {
      hold(true);
      alarm.setNoLaterThan(idleSince + Checkpoints.DELAY);
    }
  }

  private void hold(boolean mayYield) {
    state = State.HOLDING;
    links.pause(mayYield);
  }

  /** Engines answer a prepare before they release its table locks, so a capture can see those. */
  private void watchFoundPins() {
    if (found.contains(Pin.UNKNOWN) || found.contains(Pin.TABLE_LOCK)) {
      alarm.setNoLaterThan(now() + RETRY);
    }
  }

  private void park() {
    state = State.PARKED;
    found = Set.of();
    pins = found;
    links.release();
    watchIdleTime();
  }

  /** The engine cannot end a session for being idle while it has no link. */
  private void watchIdleTime() {
    long timeout = policy.timeout();
    if (timeout != Long.MAX_VALUE) {
      alarm.setNoLaterThan(idleSince + timeout);
    }
  }

  /** Another session waits for the link. */
  void askedToYield() {
    if (state == State.HOLDING && pins.isEmpty()) {
      links.use();
      settle();
    } else if (state == State.HOLDING) {
      listener.askedWhilePinned();
    }
  }

  private void alarmRang() {
    long idleFor = now() - idleSince;
    if (state == State.PARKED) {
      if (idleFor >= policy.timeout()) {
        listener.lost(ErrorCode.IDLE_TOO_LONG.error());
      } else {
        watchIdleTime();
      }
    } else if (state == State.HOLDING && transfer.knownPins().isEmpty()) {
      reconsiderHolding(idleFor);
    }
  }

  private void reconsiderHolding(long idleFor) {
    if (pins.isEmpty() && idleFor >= Checkpoints.DELAY && !links.isWanted()) {
      checkpoint();
    } else if (pins.isEmpty() || pins.contains(Pin.UNKNOWN)) {
      found = Set.of();
      links.use();
      settle();
    } else if (pins.contains(Pin.TABLE_LOCK) && links.isWanted()) {
      links.use();
      capture();
    } else {
      watchFoundPins();
    }
  }

  private void checkpoint() {
    if (policy.takeCheckpoint()) {
      links.use();
      capture();
    } else {
      hold(true);
      if (!transfer.wouldNoticeCapture()) {
        alarm.setNoLaterThan(now() + Checkpoints.RETRY);
      }
    }
  }

  /** Brings {@link #pins} up to date, if the session is idle. */
  public CompletableFuture<Void> examine() {
    if (state == State.HOLDING && pins.isEmpty()) {
      links.use();
      capture();
    }
    return state == State.CAPTURING ? whenQuiet() : completedFuture(null);
  }

  /** Completes once no capture or restore is under way. */
  CompletableFuture<Void> whenQuiet() {
    return transferring == null ? completedFuture(null) : transferring.copy();
  }

  private void capture() {
    state = State.CAPTURING;
    transferring = new CompletableFuture<>();
    transfer.capture().whenCompleteAsync((done, failure) -> captured(failure), loop);
  }

  private void captured(@Nullable Throwable failure) {
    CompletableFuture<Void> examined = requireNonNull(transferring);
    transferring = null;
    if (state == State.CAPTURING) {
      if (failure == null) {
        reportedParked = true;
        listener.report(SessionEvent.Kind.PARKED, "");
        park();
      } else {
        stayPinned(failure);
      }
      listener.resume();
    }
    examined.complete(null);
  }

  private void stayPinned(Throwable failure) {
    if (ErrorCode.unwrap(failure) instanceof PinnedException pinned) {
      found = pinned.pins();
    } else {
      LOG.debug("Could not capture a session's state: {}", ErrorCode.describe(failure));
      found = Set.of(Pin.UNKNOWN);
    }
    boolean news = !pins.equals(found);
    pins = found;
    captureAllowedAt = now() + BACK_OFF;
    hold(false);
    watchFoundPins();
    if (news) {
      listener.report(SessionEvent.Kind.PINNED, labels(","));
    }
  }

  private void acquire(LinkTask task, LinkRequest.Purpose purpose, @Nullable BatchedRead read) {
    state = State.ACQUIRING;
    links.acquire(task, purpose, read).whenComplete((done, failure) -> acquireEnded(read, failure));
  }

  private void acquireEnded(@Nullable BatchedRead read, @Nullable Throwable failure) {
    if (state != State.ACQUIRING) {
      return;
    }
    if (failure == null && read != null && read.isAnswered()) {
      state = State.PARKED;
      listener.resume();
    } else if (failure == null) {
      acquired();
      listener.resume();
    } else {
      refuse(failure);
    }
  }

  private void acquired() {
    state = State.RUNNING;
    if (reportedParked) {
      reportedParked = false;
      listener.report(SessionEvent.Kind.RESUMED, links.nodeName());
    }
  }

  /** The image is still whole, so unless trying again cannot help, only the command fails. */
  private void refuse(Throwable failure) {
    state = State.PARKED;
    secondTry = false;
    if (ErrorCode.STATE_LOST.matches(failure)) {
      listener.lost(ErrorCode.describe(failure));
      return;
    }
    if (!ErrorCode.INTERRUPTED.matches(failure)) {
      listener.refuseWaiting(ErrorCode.describe(failure));
      listener.resume();
    }
  }

  private void restore(Plan plan, LinkTask task) {
    state = State.RESTORING;
    lostInRestore = null;
    restoresWholeImage = !transfer.isStale() && transfer.knownPins().isEmpty();
    transferring = new CompletableFuture<>();
    transfer
        .restore(plan)
        .whenCompleteAsync(
            (done, failure) ->
                restoreEnded(
                    plan, task, lostInRestore == null ? failure : new SqlException(lostInRestore)),
            loop);
  }

  private void restoreEnded(Plan plan, LinkTask task, @Nullable Throwable failure) {
    CompletableFuture<Void> ended = requireNonNull(transferring);
    transferring = null;
    if (state == State.RESTORING && failure == null) {
      state = State.RUNNING;
      restored = plan.access();
      listener.resume();
    } else if (state == State.RESTORING) {
      restoreFailed(requireNonNull(failure), task);
    }
    ended.complete(null);
  }

  private void restoreFailed(Throwable failure, LinkTask task) {
    SqlError error = ErrorCode.describe(failure);
    SqlError lost =
        ErrorCode.STATE_LOST.matches(failure) ? error : ErrorCode.STATE_LOST.error(error.message());
    if (!restoresWholeImage) {
      listener.lost(lost);
      return;
    }
    commands = 0;
    links.releaseUnknown();
    if (secondTry) {
      refuse(Cluster.isNodeFailure(failure) ? failure : new SqlException(lost));
    } else {
      secondTry = true;
      acquire(task, LinkRequest.Purpose.SECOND_TRY, null);
    }
  }

  /** The command that waits for a link has been killed. */
  public void stopWaiting() {
    if (state == State.ACQUIRING) {
      links.cancel();
    }
  }

  /** The engine or the network has closed the link. */
  void linkLost(SqlError reason) {
    SqlError unread =
        ErrorCode.STATE_LOST.error("its state was not read in time. " + reason.message());
    switch (state) {
      case RUNNING -> {
        if (reason.code() == ErrorCode.LINK_LOST.code()) {
          lose(reason, reason);
        } else {
          listener.lost(reason); // We closed it over the answer, which would come again.
        }
      }
      case CAPTURING -> lose(reason, unread);
      case RESTORING -> {
        if (restoresWholeImage) {
          lostInRestore = reason; // It is tried again on another link.
        } else {
          lose(reason, unread);
        }
      }
      case HOLDING -> {
        String held =
            "it was pinned by " + labels(", ").replace('_', ' ') + ". " + reason.message();
        lose(reason, pins.isEmpty() ? unread : ErrorCode.STATE_LOST.error(held));
      }
      case PARKED, ACQUIRING, LOST, CLOSED -> {}
    }
  }

  /** Treats the link as lost although it is open. */
  public void abandon(SqlError reason) {
    if (state == State.RUNNING || state == State.HOLDING) {
      lose(reason, ErrorCode.STATE_LOST.error(reason.message()));
    }
  }

  private void lose(SqlError reason, SqlError last) {
    lostWhileIdle = state == State.HOLDING;
    state = State.LOST;
    ending = last;
    listener.linkGone(reason);
  }

  /** Null unless its link is lost. */
  @Nullable SqlError ending() {
    return state == State.LOST ? ending : null;
  }

  /** For how long it had been idle when its link was lost; negative if it was not. */
  long idleTimeAtLoss() {
    return lostWhileIdle ? now() - idleSince : -1;
  }

  /** Whether a capture has found something other than a transaction that pins it. */
  boolean foundLastingPin() {
    return !found.isEmpty() && !found.equals(Set.of(Pin.TRANSACTION));
  }

  /** Parks the session. The future completes once the engine has dropped the link's state. */
  CompletableFuture<Void> dropLostLink() {
    return state == State.LOST ? discardLink() : completedFuture(null);
  }

  /** A reset has dropped what pinned the session. */
  void wasReset() {
    found = Set.of();
    captureAllowedAt = now();
  }

  /** Closes the link of a running command that leaves no state. */
  CompletableFuture<Void> discardLink() {
    checkState(state == State.RUNNING || state == State.LOST, "no command runs on a link");
    state = State.PARKED;
    found = Set.of();
    pins = found;
    restored = null;
    ending = null;
    commands = 0;
    return links.discard();
  }

  /**
   * Gives the link up for good. The future completes once the engine has dropped the state.
   *
   * @param reusable false if a KILL is still on its way to the link
   */
  public CompletableFuture<Void> close(boolean reusable) {
    State before = state;
    state = State.CLOSED;
    alarm.stop();
    return switch (before) {
      case PARKED, CLOSED -> completedFuture(null);
      case ACQUIRING -> {
        links.cancel();
        yield completedFuture(null);
      }
      case RESTORING, CAPTURING, LOST -> links.discard();
      case RUNNING, HOLDING -> reusable && !links.isBusy() ? cleanAndRelease() : links.discard();
    };
  }

  private CompletableFuture<Void> cleanAndRelease() {
    links.use();
    return transfer
        .clean()
        .thenCompose(
            clean -> {
              if (!clean) {
                return links.discard();
              }
              links.release();
              return completedFuture(null);
            });
  }

  private String labels(String separator) {
    return pins.stream().map(Pin::label).collect(joining(separator));
  }

  private long now() {
    return loop.ticker().nanoTime();
  }
}
