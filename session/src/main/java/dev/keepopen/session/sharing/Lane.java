package dev.keepopen.session.sharing;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.cluster.Borrowing;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkHolder;
import dev.keepopen.session.cluster.LinkPool;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.Lease;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A link on which parked sessions with the same account and settings run their plain reads, back to
 * back and with no hand-over between them. It takes its turn in the pool like a session. Use it on
 * its loop.
 */
final class Lane implements LinkHolder {
  /** A lane that answers nothing for this long is closed, since the reads behind are waiting. */
  private static final long PATIENCE = MILLISECONDS.toNanos(500);

  private static final int MOST_STATEMENTS = 256;

  private final Lease lease;
  private final EventLoop loop;
  private final Consumer<Lane> onRetirement;
  private final Alarm watchdog;
  private final long openedAt = System.nanoTime();
  private final List<LaneRead> early = new ArrayList<>();
  private final Deque<LaneRead> sent = new ArrayDeque<>();
  private final Map<Bytes, CompletableFuture<Prepared>> statements = new HashMap<>();
  private int unanswered;
  private long readySince;
  private boolean ready;
  private boolean flushing;
  private boolean retired;

  // The pool reads these from other threads.
  private volatile boolean mayYield;
  private volatile long lastProgress = openedAt;

  /**
   * @param onRetirement told when the lane takes no more reads
   */
  Lane(Lease lease, Consumer<Lane> onRetirement) {
    this.lease = lease;
    this.loop = lease.loop();
    this.onRetirement = onRetirement;
    this.watchdog = new Alarm(loop);
  }

  /** Gets a link on the node, and gives it the snapshot's settings. */
  void open(Cluster cluster, Node node, Snapshot settings) {
    new Borrowing(cluster, lease.profile().linkRequest(loop, ""), false, node)
        .result()
        .thenCompose(
            loan -> {
              lease.attach(loan);
              loan.pool().enrol(this, loan.link());
              loan.link().onLoss(reason -> abandon());
              if (!loan.node().equals(node)) {
                throw ErrorCode.LINK_LOST.exception("its node is out of use");
              }
              return Restore.run(settings, lease);
            })
        .whenCompleteAsync((restored, failure) -> opened(failure), loop);
  }

  /** In {@link System#nanoTime} units. Its link logs in after this. */
  long openedAt() {
    return openedAt;
  }

  /** The reads that a new one would wait for; the most there can be while the lane has no link. */
  int backlog() {
    return ready ? unanswered : Integer.MAX_VALUE;
  }

  boolean isReady() {
    return ready;
  }

  void submit(LaneRead read) {
    if (unanswered++ == 0) {
      lastProgress = System.nanoTime();
    }
    read.outcome().thenRun(() -> answered(read));
    if (ready) {
      send(read);
    } else {
      early.add(read);
    }
  }

  /** Takes no more reads, and gives the link back after the last. */
  void retire() {
    if (!retired) {
      retired = true;
      mayYield = false;
      onRetirement.accept(this);
    }
    if (ready && unanswered == 0 && lease.loan() != null) {
      watchdog.stop();
      Loan loan = lease.release();
      loan.pool().giveBack(loan.link(), loop, this, false);
    }
  }

  @Override
  public boolean mayYield() {
    return mayYield;
  }

  @Override
  public long idleSince() {
    return lastProgress;
  }

  @Override
  public Set<Pin> pins() {
    return Set.of();
  }

  @Override
  public void askToYield(LinkPool pool) {
    loop.execute(
        () -> {
          long turnLeft = unanswered == 0 ? 0 : Tenure.TURN - (System.nanoTime() - readySince);
          if (!pool.isWanted()) {
            pool.decline(this);
          } else if (turnLeft > 0) {
            loop.schedule(() -> askToYield(pool), turnLeft, NANOSECONDS);
          } else {
            retire();
          }
        });
  }

  private void opened(@Nullable Throwable failure) {
    Loan loan = lease.loan();
    List<LaneRead> waiting = List.copyOf(early);
    early.clear();
    if (failure != null || loan == null) {
      abandon();
      // Only the first has waited as long as the lane. The others try for links of their own.
      Throwable closed = ErrorCode.LINK_LOST.exception("it closed");
      for (int i = 0; i < waiting.size(); i++) {
        waiting.get(i).fail(i == 0 && failure != null ? failure : closed);
      }
      return;
    }
    ready = true;
    readySince = System.nanoTime();
    lastProgress = readySince;
    waiting.forEach(this::send);
    mayYield = !retired;
    loan.pool().offer();
  }

  private void send(LaneRead read) {
    List<Parameter> parameters = read.parameters();
    if (parameters == null) {
      send(new Command.Query(read.sql()), read);
      return;
    }
    statements
        .computeIfAbsent(read.sql(), this::prepare)
        .whenComplete(
            (statement, failure) -> {
              if (failure == null) {
                send(new Command.Execute(statement.id(), parameters, false), read);
              } else {
                statements.remove(read.sql());
                read.fail(failure);
              }
            });
    if (statements.size() >= MOST_STATEMENTS) {
      retire();
    }
  }

  private CompletableFuture<Prepared> prepare(Bytes sql) {
    ResultCollector collector = new ResultCollector();
    write(new Command.Prepare(sql), collector);
    return collector.statement();
  }

  private void send(Command command, LaneRead read) {
    sent.addLast(read);
    write(command, read);
  }

  /** What one turn of the loop brings goes to the engine in one write. */
  private void write(Command command, ResultSink sink) {
    Loan loan = lease.loan();
    if (loan == null) {
      sink.error(ErrorCode.LINK_LOST.error("it closed"));
      sink.done();
      return;
    }
    loan.link().send(command, sink);
    if (!flushing) {
      flushing = true;
      loop.execute(
          () -> {
            flushing = false;
            if (loan.equals(lease.loan())) {
              loan.link().flush();
            }
          });
    }
    if (!watchdog.isSet()) {
      watchdog.set(this::checkProgress, PATIENCE);
    }
  }

  private void answered(LaneRead read) {
    if (read.equals(sent.peekFirst())) {
      sent.removeFirst();
    }
    lastProgress = System.nanoTime();
    if (--unanswered == 0 && retired) {
      retire();
    }
  }

  private void checkProgress() {
    Loan loan = lease.loan();
    long left = PATIENCE - (System.nanoTime() - lastProgress);
    if (unanswered == 0 || loan == null) {
      return;
    }
    if (left > 0) {
      watchdog.set(this::checkProgress, left);
      return;
    }
    if (!sent.isEmpty()) {
      sent.getFirst().tookTooLong();
    }
    abandon();
    loan.node().kill(loan.link().threadId(), false); // It may not notice the closed socket.
  }

  /** Closes the link, which fails the reads on it. */
  private void abandon() {
    Loan loan = lease.loan() == null ? null : lease.release();
    watchdog.stop();
    retire();
    if (loan != null) {
      loan.link().close();
      loan.pool().dismiss(this);
    }
  }
}
