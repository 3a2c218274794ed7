package dev.keepopen.session.sharing;

import com.google.common.collect.Iterables;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkRequest;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionProfile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** A server's lanes. Safe to use from any thread, but each lane belongs to one loop. */
final class Lanes {
  /** All that a plain read's answer can depend on. */
  private record Key(
      Node node,
      LinkRequest login,
      Account account,
      VariableValues defaults,
      @Nullable String names,
      Map<String, String> variables,
      @Nullable String role) {}

  /** With this many reads on each lane, another is opened, so that the engine can use its cores. */
  private static final int CROWD = 2;

  private final Cluster cluster;
  private final Map<Key, Group> groups = new ConcurrentHashMap<>();
  private final AtomicInteger count = new AtomicInteger();
  private final LongAdder reads = new LongAdder();

  Lanes(Cluster cluster) {
    this.cluster = cluster;
  }

  /** How many reads they have answered. */
  long reads() {
    return reads.sum();
  }

  void countRead() {
    reads.increment();
  }

  /** The lanes that fit a parked session. Null if there are none, and a link is free for it. */
  @Nullable Group groupFor(Lease lease, Snapshot snapshot, Node node) {
    SessionProfile profile = lease.profile();
    Key key =
        new Key(
            node,
            profile.linkRequest(lease.loop(), lease.state().schema()),
            profile.identity().account(),
            snapshot.defaults(),
            snapshot.names(),
            snapshot.variables(),
            snapshot.role());
    return groups.computeIfAbsent(
        key, absent -> node.isFull() && node.equals(cluster.preferred()) ? new Group(key) : null);
  }

  /** The lanes with one key, oldest first. It ends with its last lane. */
  final class Group {
    private final Key key;
    private final List<Lane> lanes = new ArrayList<>();

    private Group(Key key) {
      this.key = key;
    }

    boolean isEmpty() {
      return lanes.isEmpty();
    }

    /**
     * The lane for a read, or null if the session should get a link of its own.
     *
     * @param ranUntil when its last command on such a link ended. Engines read some privileges only
     *     at a login or a USE, so a lane that logged in earlier could have revoked ones.
     */
    @Nullable Lane choose(Lease lease, Snapshot snapshot, long ranUntil) {
      Lane best = null;
      for (Lane lane : lanes) {
        if (lane.openedAt() - ranUntil > 0 && (best == null || lane.backlog() < best.backlog())) {
          best = lane;
        }
      }
      // Half of the pool is left to the sessions that do more than read.
      boolean room = count.get() < key.node.capacity() / 2;
      if ((best != null && (best.backlog() < CROWD || !room)) || !mayGrow()) {
        return best;
      }
      Lane fresh = new Lane(lease.sibling(), this::remove);
      lanes.add(fresh);
      count.incrementAndGet();
      if (!room && lanes.size() > 1) {
        lanes.get(0).retire();
      }
      fresh.open(cluster, key.node, snapshot.afterRead(0));
      return fresh;
    }

    private boolean mayGrow() {
      Lane newest = Iterables.getLast(lanes, null);
      return newest == null
          || (newest.isReady() && System.nanoTime() - newest.openedAt() > Tenure.TURN);
    }

    private void remove(Lane lane) {
      lanes.remove(lane);
      count.decrementAndGet();
      if (lanes.isEmpty()) {
        groups.remove(key);
      }
    }
  }
}
