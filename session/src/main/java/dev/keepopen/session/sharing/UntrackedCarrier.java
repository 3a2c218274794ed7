package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.TextStatement;
import dev.keepopen.sql.SqlBuilder;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * What only opaque statements can leave. SQL's prepared statements are carried; locks, temporary
 * tables and the rest pin the link.
 */
final class UntrackedCarrier implements Carrier {
  @Override
  public boolean isInPlace(SessionLink session, Access access) {
    return !access.reads(StateKind.UNTRACKED)
        || Objects.equals(session.onLink().traces, session.image().traces);
  }

  /** A routine can execute the statements, so they cannot wait for their first use. */
  @Override
  public CompletableFuture<?> restore(SessionLink session, Access access, RestoreBatch batch) {
    LinkImage link = session.onLink();
    link.traces = new Object();
    session.image().traces = link.traces;
    if (session.state().textStatements().isEmpty()) {
      return completedFuture(null);
    }
    CompletableFuture<?> prepared = batch.send();
    for (TextStatement statement : List.copyOf(session.state().textStatements().values())) {
      // If its table is gone, EXECUTE tries again and reports that.
      prepared =
          prepared.thenCompose(
              before -> statement.prepareAgain(session).handle((done, failure) -> null));
    }
    return prepared.thenRun(
        () -> {
          // Merely preparing an assignment changes the variable's character set.
          if (!session.image().stale.contains(StateKind.USER_VARIABLES)) {
            link.userVariables =
                ImmutableMap.copyOf(Maps.transformValues(link.userVariables, any -> "?"));
          }
          link.disturb();
          session.image().rowCountDisturbed = true;
        });
  }

  /**
   * The service account's questions, which disturb nothing and so come first.
   *
   * @param inTransaction the locks on its tables are expected
   */
  static CompletableFuture<Void> lookFromOutside(SessionLink session, boolean inTransaction) {
    PooledLink link = session.pooled();
    if (link.image().defaults == null) {
      return failedFuture(new PinnedException(Set.of(Pin.UNKNOWN)));
    }
    if (session.state().hasPinningVariable() || !session.state().takesOurStatements()) {
      return failedFuture(new PinnedException(Set.of(Pin.VARIABLES)));
    }
    if (!session.image().stale.contains(StateKind.UNTRACKED)) {
      return completedFuture(null);
    }
    CompletableFuture<Set<Pin>> locks = link.node().locksOf(link.connection());
    CompletableFuture<Boolean> grouped = link.node().isInResourceGroup(link.connection());
    return CompletableFuture.allOf(locks, grouped)
        .whenCompleteAsync((all, failure) -> {}, session.loop())
        .thenRun(
            () -> {
              if (inTransaction ? locks.join().contains(Pin.NAMED_LOCK) : !locks.join().isEmpty()) {
                throw new PinnedException(locks.join());
              }
              PinnedException.throwIf(grouped.join(), Pin.RESOURCE_GROUP);
            });
  }

  @Override
  public CompletableFuture<?> capture(SessionLink session, Batch batch) {
    if (!session.image().stale.contains(StateKind.UNTRACKED)) {
      return completedFuture(null);
    }
    CompletableFuture<?> hidden =
        session.state().isSuspect()
            ? new HiddenState(session, batch).check()
            : completedFuture(null);
    return CompletableFuture.allOf(checkNamedLocks(session, batch), hidden)
        .thenRun(
            () -> {
              session.state().setSuspect(false);
              session.image().stale.remove(StateKind.UNTRACKED);
            });
  }

  private static CompletableFuture<?> checkNamedLocks(SessionLink session, Batch batch) {
    Set<Bytes> names = session.untracked().lockNames();
    if (names.isEmpty()) {
      return completedFuture(null);
    }
    SqlBuilder sql =
        session.state().syntax().builder().sql("SELECT 1 FROM DUAL WHERE CONNECTION_ID() IN (0");
    names.forEach(name -> sql.sql(", IS_USED_LOCK(").sql(name).sql(")"));
    return batch
        .add(sql.sql(") LIMIT 1").build())
        .thenAccept(
            held -> {
              PinnedException.throwIf(!held.rows().isEmpty(), Pin.NAMED_LOCK);
              session.untracked().forgetLockNames();
            });
  }
}
