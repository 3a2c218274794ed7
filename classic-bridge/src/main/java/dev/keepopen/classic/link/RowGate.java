package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.PacketReader;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.RowMemory;
import io.netty.channel.Channel;
import java.time.Duration;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Keeps a link from reading a large row until {@link RowMemory} has room for it. */
final class RowGate {
  /** Half the time for which an engine waits, by default, for its reader. */
  static final Duration LONGEST_WAIT = Duration.ofSeconds(30);

  private final RowMemory memory;
  private final Channel channel;
  private final Runnable onOpen;
  private final Consumer<SqlError> onRefusal;
  private RowMemory.@Nullable Claim claim;
  private int claimed;
  private @Nullable ScheduledFuture<?> patience;

  RowGate(RowMemory memory, Channel channel, Runnable onOpen, Consumer<SqlError> onRefusal) {
    this.memory = memory;
    this.channel = channel;
    this.onOpen = onOpen;
    this.onRefusal = onRefusal;
  }

  /** Whether reading can go on, given what {@link PacketReader#announced} says. */
  boolean admits(int announced) {
    if (patience != null) {
      return false;
    }
    if (announced <= Math.max(claimed, RowMemory.FREE)) {
      return true;
    }
    if (announced > memory.size()) {
      onRefusal.accept(ErrorCode.ROW_TOO_LARGE.error(announced, memory.size()));
      return false;
    }
    claimed = announced;
    if (claim == null) {
      claim = memory.newClaim(() -> channel.eventLoop().execute(this::open));
    }
    if (claim.growTo(announced, announced % PacketReader.FULL_FRAGMENT == 0)) {
      return true;
    }
    Runnable giveUp =
        () ->
            onRefusal.accept(
                ErrorCode.NO_ROOM_FOR_ROW.error(
                    announced, memory.size(), LONGEST_WAIT.toSeconds()));
    patience = channel.eventLoop().schedule(giveUp, LONGEST_WAIT.toSeconds(), TimeUnit.SECONDS);
    return false;
  }

  /** A packet has gone to the sink. If it was a large one, it counts until its client has it. */
  void passed(@Nullable ResultSink sink) {
    RowMemory.Claim held = claim;
    if (held == null) {
      return;
    }
    if (sink == null) {
      release();
    } else {
      forget();
      held.settle();
      sink.whenReady(held::close);
    }
  }

  /** Gives up the row that is on its way, if there is one. */
  void release() {
    if (claim != null) {
      claim.close();
      forget();
    }
  }

  private void forget() {
    claim = null;
    claimed = 0;
    stopWaiting();
  }

  private void open() {
    if (patience != null) {
      stopWaiting();
      onOpen.run();
    }
  }

  private void stopWaiting() {
    if (patience != null) {
      patience.cancel(false);
      patience = null;
    }
  }
}
