package dev.keepopen.classic.endpoint;

import io.netty.channel.Channel;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Closes a client that has long taken nothing of a large row, once others wait for its memory. The
 * engine's own timeout cannot, as the engine has already sent the row.
 */
final class StallWatch implements Runnable {
  private static final long INTERVAL_SECONDS = 10;
  private static final long PATIENCE_SECONDS = 60;

  private final Channel channel;
  private final BooleanSupplier othersWait;
  private boolean watching;
  private long unsent;
  private long stalledSeconds;

  StallWatch(Channel channel, BooleanSupplier othersWait) {
    this.channel = channel;
    this.othersWait = othersWait;
  }

  /** The client has been given a large row. */
  void start() {
    unsent = channel.bytesBeforeWritable();
    stalledSeconds = 0;
    if (!watching) {
      lookLater();
    }
  }

  @Override
  public void run() {
    watching = false;
    if (!channel.isActive() || channel.isWritable()) {
      return;
    }
    long before = unsent;
    unsent = channel.bytesBeforeWritable();
    stalledSeconds = unsent == before ? stalledSeconds + INTERVAL_SECONDS : 0;
    if (stalledSeconds >= PATIENCE_SECONDS && othersWait.getAsBoolean()) {
      channel.close();
    } else {
      lookLater();
    }
  }

  private void lookLater() {
    watching = true;
    channel.eventLoop().schedule(this, INTERVAL_SECONDS, TimeUnit.SECONDS);
  }
}
