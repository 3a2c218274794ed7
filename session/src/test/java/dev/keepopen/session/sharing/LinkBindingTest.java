package dev.keepopen.session.sharing;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.cluster.BatchedRead;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.sharing.LinkBinding.State;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinkBindingTest {
  private record Task(boolean needsLink, boolean isBrief, Plan plan) implements LinkTask {
    @Override
    public boolean isRepair() {
      return false;
    }

    @Override
    public ClassifiedText textForReplica() {
      return null;
    }

    @Override
    public BatchedRead asBatchedRead() {
      return null;
    }
  }

  private static final Task PLAIN = new Task(true, false, Plan.NOTHING);
  private static final Task OPAQUE =
      new Task(true, false, Plan.of(Access.OPAQUE, true, StatementInfo.Defines.NOTHING));

  private final EmbeddedChannel clock = new EmbeddedChannel();
  private final FakeLink link = new FakeLink();
  private LinkBinding binding;

  @BeforeEach
  void start() {
    clock.freezeTime();
    binding = new LinkBinding(link, link, link, link, clock.eventLoop(), false);
  }

  private void reach(State state) {
    link.free = state != State.ACQUIRING;
    link.inPlace = state != State.RESTORING;
    link.stale = state == State.HOLDING || state == State.CAPTURING;
    if (state == State.CLOSED) {
      binding.close(true);
    } else if (state != State.PARKED) {
      binding.tryStart(PLAIN);
    }
    if (state == State.LOST) {
      binding.linkLost(ErrorCode.LINK_LOST.error("gone"));
    }
    link.wanted = state == State.CAPTURING;
    if (link.stale) {
      binding.idle();
    }
    assertThat(binding.state()).isEqualTo(state);
    link.calls.clear();
  }

  private void complete(Throwable failure) {
    if (failure == null) {
      link.pending.complete(null);
    } else {
      link.pending.completeExceptionally(failure);
    }
    clock.runPendingTasks();
  }

  private void pass(long nanos) {
    clock.advanceTimeBy(nanos, NANOSECONDS);
    clock.runPendingTasks();
  }

  private void assertNow(State state, String calls) {
    assertThat(binding.state() + " " + String.join(" ", link.calls)).isEqualTo(state + " " + calls);
    link.calls.clear();
  }

  @ParameterizedTest(name = "{0} + {1}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          PARKED    | start   | RUNNING   | take
          PARKED    | join    | PARKED    |
          PARKED    | idle    | PARKED    |
          PARKED    | asked   | PARKED    |
          PARKED    | examine | PARKED    |
          PARKED    | kill    | PARKED    |
          PARKED    | lose    | PARKED    |
          PARKED    | time    | PARKED    |
          PARKED    | close   | CLOSED    |
          ACQUIRING | start   | ACQUIRING |
          ACQUIRING | join    | ACQUIRING |
          ACQUIRING | idle    | ACQUIRING |
          ACQUIRING | asked   | ACQUIRING |
          ACQUIRING | examine | ACQUIRING |
          ACQUIRING | kill    | PARKED    | cancel
          ACQUIRING | lose    | ACQUIRING |
          ACQUIRING | time    | ACQUIRING |
          ACQUIRING | close   | CLOSED    | cancel
          ACQUIRING | succeed | RUNNING   | go-on
          ACQUIRING | fail    | PARKED    | refuse-1040 go-on
          RESTORING | start   | RESTORING |
          RESTORING | join    | RESTORING |
          RESTORING | idle    | RESTORING |
          RESTORING | asked   | RESTORING |
          RESTORING | examine | RESTORING |
          RESTORING | kill    | RESTORING |
          RESTORING | lose    | RESTORING |
          RESTORING | time    | RESTORING |
          RESTORING | close   | CLOSED    | discard
          RESTORING | succeed | RUNNING   | go-on
          RESTORING | fail    | ACQUIRING | release-unknown wait-again
          RUNNING   | start   | RUNNING   |
          RUNNING   | join    | RUNNING   |
          RUNNING   | idle    | PARKED    | release
          RUNNING   | asked   | RUNNING   |
          RUNNING   | examine | RUNNING   |
          RUNNING   | kill    | RUNNING   |
          RUNNING   | lose    | LOST      | gone
          RUNNING   | abandon | LOST      | gone
          RUNNING   | time    | RUNNING   |
          RUNNING   | close   | CLOSED    | use clean release
          HOLDING   | start   | RUNNING   | use
          HOLDING   | join    | HOLDING   |
          HOLDING   | idle    | HOLDING   |
          HOLDING   | asked   | HOLDING   | use offer
          HOLDING   | examine | CAPTURING | use capture
          HOLDING   | kill    | HOLDING   |
          HOLDING   | lose    | LOST      | gone
          HOLDING   | abandon | LOST      | gone
          HOLDING   | time    | CAPTURING | use capture
          HOLDING   | close   | CLOSED    | use clean release
          CAPTURING | start   | CAPTURING |
          CAPTURING | join    | CAPTURING |
          CAPTURING | idle    | CAPTURING |
          CAPTURING | asked   | CAPTURING |
          CAPTURING | examine | CAPTURING |
          CAPTURING | kill    | CAPTURING |
          CAPTURING | lose    | LOST      | gone
          CAPTURING | time    | CAPTURING |
          CAPTURING | close   | CLOSED    | discard
          CAPTURING | succeed | PARKED    | release go-on
          CAPTURING | fail    | HOLDING   | keep go-on
          LOST      | start   | LOST      |
          LOST      | join    | LOST      |
          LOST      | idle    | LOST      |
          LOST      | asked   | LOST      |
          LOST      | examine | LOST      |
          LOST      | kill    | LOST      |
          LOST      | lose    | LOST      |
          LOST      | abandon | LOST      |
          LOST      | time    | LOST      |
          LOST      | drop    | PARKED    | discard
          LOST      | close   | CLOSED    | discard
          CLOSED    | drop    | CLOSED    |
          CLOSED    | start   | CLOSED    |
          CLOSED    | join    | CLOSED    |
          CLOSED    | idle    | CLOSED    |
          CLOSED    | asked   | CLOSED    |
          CLOSED    | examine | CLOSED    |
          CLOSED    | kill    | CLOSED    |
          CLOSED    | lose    | CLOSED    |
          CLOSED    | time    | CLOSED    |
          CLOSED    | close   | CLOSED    |
          """)
  void transition(State from, String event, State to, String calls) {
    reach(from);
    switch (event) {
      case "start" -> assertThat(binding.tryStart(PLAIN)).isEqualTo(to == State.RUNNING);
      case "join" -> assertThat(binding.tryJoin(PLAIN)).isFalse(); // It runs no SQL.
      case "idle" -> binding.idle();
      case "asked" -> binding.askedToYield();
      case "examine" -> assertThat(binding.examine().isDone()).isEqualTo(to != State.CAPTURING);
      case "kill" -> binding.stopWaiting();
      case "lose" -> binding.linkLost(ErrorCode.LINK_LOST.error("gone"));
      case "abandon" -> binding.abandon(ErrorCode.LINK_LOST.error("demoted"));
      case "drop" -> binding.dropLostLink();
      case "time" -> pass(SECONDS.toNanos(5));
      case "close" -> binding.close(true);
      case "succeed" -> complete(null);
      case "fail" -> complete(ErrorCode.TOO_MANY_CONNECTIONS.exception());
      default -> throw new IllegalArgumentException(event);
    }
    assertNow(to, calls == null ? "" : calls);
  }

  @Test
  void commandThatNeedsNoLinkTakesNone() {
    assertThat(binding.tryStart(new Task(false, true, Plan.NOTHING))).isTrue();
    assertNow(State.PARKED, "");
  }

  @Test
  void pinnedSessionKeepsItsLinkWhoeverWaits() {
    reach(State.RUNNING);
    link.pins = Set.of(Pin.TRANSACTION);
    link.wanted = true;
    binding.idle();
    binding.askedToYield();
    pass(SECONDS.toNanos(5));
    assertNow(State.HOLDING, "keep asked");
    assertThat(binding.pins()).containsExactly(Pin.TRANSACTION);
    binding.linkLost(ErrorCode.LINK_LOST.error("gone"));
    assertNow(State.LOST, "gone");
    assertThat(binding.ending().message().toString()).contains("pinned by transaction");
  }

  @Test
  void lostLinkIsKeptUntilTheCaptureOnItHasEnded() {
    reach(State.CAPTURING);
    binding.linkLost(ErrorCode.LINK_LOST.error("gone"));
    CompletableFuture<Void> quiet = binding.whenQuiet();
    assertThat(quiet.isDone()).isFalse();
    complete(ErrorCode.LINK_LOST.exception("gone"));
    assertThat(quiet.isDone()).isTrue();
    assertNow(State.LOST, "gone");
  }

  @Test
  void commandForAnotherNodeMovesTheSessionUnlessItIsPinned() {
    reach(State.HOLDING);
    link.rightNode = false;
    link.pins = Set.of(Pin.CURSOR);
    assertThat(binding.tryStart(PLAIN)).isTrue();
    assertNow(State.RUNNING, "use");
    link.pins = Set.of();
    assertThat(binding.tryStart(PLAIN)).isFalse();
    assertNow(State.CAPTURING, "use capture");
    complete(null);
    assertThat(binding.tryStart(PLAIN)).isTrue();
    assertNow(State.RUNNING, "release go-on take");
  }

  @Test
  void staleSessionIsCapturedWhenItsLinkIsWanted() {
    reach(State.HOLDING);
    link.wanted = true;
    binding.askedToYield();
    assertNow(State.CAPTURING, "use capture");
  }

  @Test
  void foundPinLastsUntilACommandCanHaveEndedItAndThenWaitsForTheBackOff() {
    reach(State.CAPTURING);
    complete(new PinnedException(Set.of(Pin.NAMED_LOCK)));
    link.calls.clear();
    binding.tryStart(PLAIN);
    binding.idle();
    assertNow(State.HOLDING, "use keep");
    assertThat(binding.pins()).containsExactly(Pin.NAMED_LOCK);

    binding.tryStart(OPAQUE);
    binding.idle();
    assertNow(State.HOLDING, "use keep");
    assertThat(binding.pins()).isEmpty();
    pass(LinkBinding.BACK_OFF);
    assertNow(State.CAPTURING, "use capture");
  }

  @Test
  void tableLockThatACaptureFoundIsLookedForAgainWhileOthersWait() {
    reach(State.CAPTURING);
    complete(new PinnedException(Set.of(Pin.TABLE_LOCK)));
    binding.tryStart(PLAIN);
    link.wanted = false;
    pass(LinkBinding.RETRY);
    binding.idle();
    link.calls.clear();
    pass(LinkBinding.RETRY);
    assertThat(link.calls).isEmpty();

    link.wanted = true;
    pass(LinkBinding.RETRY);
    assertNow(State.CAPTURING, "use capture");
    complete(null);
    assertThat(binding.state()).isEqualTo(State.PARKED);
    assertThat(binding.pins()).isEmpty();
  }

  @Test
  void captureThatFailedForNoKnownReasonIsTriedAgain() {
    reach(State.CAPTURING);
    complete(ErrorCode.INTERNAL.exception());
    assertThat(binding.pins()).containsExactly(Pin.UNKNOWN);
    link.calls.clear();
    pass(LinkBinding.RETRY);
    assertNow(State.CAPTURING, "use capture");
  }

  @Test
  void commandNeverStartsAfterAFailedRestore() {
    reach(State.RESTORING);
    complete(ErrorCode.INTERNAL.exception());
    assertThat(binding.tryStart(PLAIN)).isFalse();
    complete(null);
    assertThat(binding.tryStart(PLAIN)).isFalse();
    link.calls.clear();
    complete(ErrorCode.INTERNAL.exception());
    assertNow(State.PARKED, "release-unknown lost-1184");
  }

  @Test
  void linkThatClosesJustAfterItsRestoreRunsNothing() {
    reach(State.RESTORING);
    link.pending.complete(null);
    binding.linkLost(ErrorCode.LINK_LOST.error("gone"));
    clock.runPendingTasks();
    assertNow(State.ACQUIRING, "release-unknown wait-again");
  }

  @Test
  void failedRestoreInATransactionEndsTheSession() {
    reach(State.RUNNING);
    link.pins = Set.of(Pin.TRANSACTION);
    link.inPlace = false;
    binding.tryStart(OPAQUE);
    complete(ErrorCode.INTERNAL.exception());
    assertNow(State.RESTORING, "restore lost-1184");
  }

  @Test
  void restoreCountsOnlyForWhatItWasMadeFor() {
    reach(State.RESTORING);
    complete(null);
    assertThat(binding.tryStart(OPAQUE)).isFalse();
    complete(null);
    assertThat(binding.tryStart(OPAQUE)).isTrue();
  }

  @Test
  void clientThatNeverPausesLetsOthersInAfterItsTurn() {
    link.wanted = true;
    for (int i = 0; i < LinkBinding.TURN; i++) {
      assertThat(binding.tryStart(PLAIN)).isTrue();
    }
    link.free = false;
    assertThat(binding.tryStart(PLAIN)).isFalse();
    assertNow(State.ACQUIRING, "take release take wait");
  }

  @Test
  void reserveLinkServesOnlyBriefCommands() {
    link.reserve = true;
    binding.tryStart(new Task(true, true, Plan.NOTHING));
    link.stale = true;
    assertThat(binding.tryStart(PLAIN)).isFalse();
    assertNow(State.CAPTURING, "take capture");
  }

  @Test
  void parkedSessionEndsAfterItsTimeoutFromTheLastCommand() {
    link.timeout = SECONDS.toNanos(10);
    binding.idle();
    pass(SECONDS.toNanos(9));
    binding.tryStart(PLAIN);
    binding.idle();
    pass(SECONDS.toNanos(9));
    assertNow(State.PARKED, "take release");
    pass(SECONDS.toNanos(1));
    assertNow(State.PARKED, "lost-4031");
  }

  @Test
  void checkpointOverTheBudgetComesLater() {
    link.checkpoints = false;
    reach(State.HOLDING);
    pass(Checkpoints.DELAY);
    assertNow(State.HOLDING, "offer");
    link.checkpoints = true;
    pass(Checkpoints.RETRY);
    assertNow(State.CAPTURING, "use capture");
  }

  @Test
  void linkThatIsBusyOrNotCleanIsClosed() {
    reach(State.RUNNING);
    link.cleans = false;
    binding.close(true);
    assertNow(State.CLOSED, "use clean discard");
    start();
    reach(State.RUNNING);
    link.busy = true;
    binding.close(true);
    assertNow(State.CLOSED, "discard");
  }

  @Test
  void workThatEndsAfterTheCloseChangesNothing() {
    for (State state : List.of(State.RESTORING, State.CAPTURING)) {
      start();
      reach(state);
      binding.close(true);
      complete(null);
      assertNow(State.CLOSED, "discard");
    }
  }
}
