package dev.keepopen.session.cluster;

import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.errors.ErrorCode;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** What the checks of one node have found. Safe to use from any thread. */
public final class NodeHealth {
  private static final Logger LOG = LoggerFactory.getLogger(NodeHealth.class);
  private static final String NOT_REACHED = "not reached yet";

  private final String name;
  private final AtomicInteger incarnation = new AtomicInteger();
  private volatile Monitor.Finding finding =
      new Monitor.Finding(0, LockView.NONE, null, 0, Membership.ALONE);
  private volatile @Nullable String outage = NOT_REACHED;
  private volatile @Nullable String outageForClients;
  private volatile boolean down = true;

  NodeHealth(String name) {
    this.name = name;
  }

  /** That of the last check that reached the engine. */
  Monitor.Finding finding() {
    return finding;
  }

  synchronized void accept(Monitor.Finding found) {
    String before = problem();
    if (found.connection() != finding.connection()) {
      incarnation.incrementAndGet();
    }
    finding = found;
    down = false;
    outage = null;
    outageForClients = null;
    logChange(before);
  }

  /**
   * A node that turns the service account down may still serve the others as it did.
   *
   * @param alone there is no other node, so sessions had better get its own errors than wait
   */
  synchronized void failed(Throwable failure, boolean alone) {
    String before = problem();
    if (Cluster.isNodeFailure(failure)) {
      down = true;
      incarnation.incrementAndGet();
    } else if (alone) {
      down = false;
    }
    outage = ServiceLink.detail(failure).message().toString();
    outageForClients = ErrorCode.describe(failure).message().toString();
    logChange(before);
  }

  private void logChange(@Nullable String before) {
    String now = problem();
    if (Objects.equals(now, before)) {
      return;
    }
    boolean wasWell =
        before == null || before.equals(NOT_REACHED) || before.equals(Membership.READ_ONLY);
    if (now == null) {
      LOG.atLevel(NOT_REACHED.equals(before) ? Level.DEBUG : Level.INFO)
          .log("Engine {} is healthy", name);
    } else if (isInSync()) {
      LOG.info("Engine {} is {}", name, now);
    } else if (wasWell) {
      LOG.warn("Engine {} is not healthy: {}", name, now);
    }
  }

  /** Why it cannot take writes; null if it can. */
  @Nullable String problem() {
    String lost = outage;
    return lost != null ? lost : finding.membership().problem();
  }

  /** Why its last check failed, without the service account's name; null if that succeeded. */
  @Nullable String outageForClients() {
    return outageForClients;
  }

  public boolean isDown() {
    return down;
  }

  /** Differs after the engine may have restarted. */
  public int incarnation() {
    return incarnation.get();
  }

  boolean isInSync() {
    return outage == null && finding.membership().outOfSync() == null;
  }
}
