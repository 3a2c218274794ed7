package dev.keepopen.session.sharing;

import dev.keepopen.session.analysis.Catalog;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.analysis.StatementInfo.Defines;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.state.SessionLink;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Tells the catalogs and pools of what one session's statements change for all. */
final class SharedChanges {
  private final SessionLink session;
  private final Cluster cluster;
  private @Nullable Runnable endOfChange;
  private @Nullable Runnable endOfLocks;

  SharedChanges(SessionLink session, Cluster cluster) {
    this.session = session;
    this.cluster = cluster;
  }

  void started(Plan plan) {
    ClassifiedText text = plan.text();
    if (text == null) {
      return;
    }
    Catalog catalog = session.pooled().node().catalog();
    if (plan.defines() == Defines.OBJECTS || plan.defines() == Defines.PRIVILEGES) {
      Runnable trustAgain = catalog.distrust(text.info());
      catalog.outdateFindings();
      endOfChange =
          () -> {
            cluster.definitionsChanged();
            if (plan.defines() == Defines.PRIVILEGES) {
              cluster.privilegesChanged();
            }
            trustAgain.run();
          };
    } else if (plan.is(StatementInfo.Kind.LOCK_TABLES) && text.info().mentions("write")) {
      // Others' statements wait behind the lock, and then run the triggers that were made under it.
      unlock();
      endOfLocks = catalog.distrust(text.info());
    }
  }

  /** What has to complete before the command's answer ends; null for nothing. */
  @Nullable CompletableFuture<Void> ended(Plan plan) {
    endChange();
    if (endOfLocks != null && !session.state().trackers().showLockedTables()) {
      unlock();
    }
    PooledLink link = session.current();
    boolean unknown = session.state().takeGlobalsChanged() || plan.defines() == Defines.UNKNOWN;
    return unknown && link != null
        ? link.node().check().thenRunAsync(() -> {}, session.loop())
        : null;
  }

  void close() {
    endChange();
    unlock();
  }

  private void endChange() {
    if (endOfChange != null) {
      endOfChange.run();
      endOfChange = null;
    }
  }

  private void unlock() {
    if (endOfLocks != null) {
      endOfLocks.run();
      endOfLocks = null;
    }
  }
}
