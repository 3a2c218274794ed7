package dev.keepopen.session.sharing;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.state.Lease;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One parked session's use of lanes. Use it on the session's loop. */
final class Passenger {
  /** After a read that did not suit a lane, the session uses links of its own for this long. */
  private static final long ABSTENTION = SECONDS.toNanos(5);

  private final Lanes lanes;
  private Lanes.@Nullable Group group;
  private @Nullable LaneRead pending;
  private long ranUntil;
  private long abstainsUntil = System.nanoTime();

  Passenger(Lanes lanes) {
    this.lanes = lanes;
  }

  /** The session has given up a link, on which its last command ended at this time. */
  void parked(long lastCommandEnd) {
    ranUntil = lastCommandEnd;
    group = null;
  }

  boolean mayRead(Snapshot snapshot) {
    return System.nanoTime() - abstainsUntil >= 0 && (group != null || snapshot.suitsLane());
  }

  /** Sends the read on a lane, and tells the listener how it went. False if there is no lane. */
  boolean read(
      LaneRead read,
      Lease lease,
      Snapshot snapshot,
      Node node,
      Consumer<LaneRead.Outcome> listener) {
    if (group == null || group.isEmpty()) {
      group = lanes.groupFor(lease, snapshot, node);
    }
    Lane lane = group == null ? null : group.choose(lease, snapshot, ranUntil);
    if (lane == null) {
      return false;
    }
    pending = read;
    read.outcome().thenAccept(outcome -> arrived(read, outcome, listener));
    lane.submit(read);
    return true;
  }

  boolean isWaiting() {
    return pending != null;
  }

  /** The listener will not hear of the read that is under way. */
  void stopWaiting() {
    pending = null;
  }

  private void arrived(
      LaneRead read, LaneRead.Outcome outcome, Consumer<LaneRead.Outcome> listener) {
    if (outcome == LaneRead.Outcome.UNSUITABLE || read.scanned()) {
      abstainsUntil = System.nanoTime() + ABSTENTION;
    }
    if (outcome == LaneRead.Outcome.ANSWERED) {
      lanes.countRead();
    }
    if (read.equals(pending)) {
      pending = null;
      listener.accept(outcome);
    }
  }
}
