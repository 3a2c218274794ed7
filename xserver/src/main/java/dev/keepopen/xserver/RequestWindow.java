package dev.keepopen.xserver;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.proto.MysqlxSql;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.xserver.document.Combinable;
import dev.keepopen.xserver.document.Served;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The requests of a connection that have been read and not yet answered. Statements start without
 * waiting for earlier ones where the session allows it, and runs of {@link Combinable} ones are
 * served together.
 */
final class RequestWindow {
  private static final int LONGEST_RUN = 128;

  /** Messages that were read ahead are outside the connection's memory claim. */
  private static final int HEAVIEST = 512 * 1024;

  /** A message that has been read. */
  private static final class Entry {
    final Incoming incoming;
    final long weight;
    boolean consideredForRun;
    @Nullable Progress progress;
    boolean done;
    @Nullable Throwable failure;

    Entry(Frame frame) throws WireException {
      incoming = Incoming.of(frame);
      weight = MessageTypes.weight(frame);
    }
  }

  private final Inbox inbox;
  private final Conversation conversation;
  private final Consumer<@Nullable Throwable> onEnd;
  private final Deque<Entry> ahead = new ArrayDeque<>(0);
  private final Deque<Entry> running = new ArrayDeque<>(0);
  private long runningWeight;
  private boolean servingRun;

  // What reading past those messages ran into. It has to wait for its turn.
  private @Nullable Exception failure;

  /**
   * @param onEnd told of each request in order, with the error that is still to be sent
   */
  RequestWindow(Inbox inbox, Conversation conversation, Consumer<@Nullable Throwable> onEnd) {
    this.inbox = inbox;
    this.conversation = conversation;
    this.onEnd = onEnd;
  }

  boolean isServing() {
    return servingRun || !running.isEmpty();
  }

  /** Whether the next answer is on its way from the session, which then has the outbox flushed. */
  boolean expectsAnswer() {
    return !running.isEmpty() && requireNonNull(running.getFirst().progress).canBeFollowed();
  }

  /** Starts on whatever comes next. False if nothing has come, or if it has to wait. */
  boolean serveNext() {
    if (servingRun || (!running.isEmpty() && !mayOverlap())) {
      return false;
    }
    if (ahead.isEmpty() && !read()) {
      return running.isEmpty() && reportFailure();
    }
    Entry next = ahead.getFirst();
    if (!running.isEmpty()) {
      return mayFollow(next) && serve(ahead.removeFirst());
    }
    boolean alone = next.consideredForRun || (ahead.size() == 1 && inbox.buffered() == 0);
    List<Combinable> run = alone || !conversation.isLoggedIn() ? List.of() : readRun();
    // The last runs alone, and so leaves FOUND_ROWS() and ROW_COUNT() as they should be.
    return run.size() > 2
        ? serveTogether(run.subList(0, run.size() - 1))
        : serve(ahead.removeFirst());
  }

  private boolean mayOverlap() {
    Entry last = running.getLast();
    return (!ahead.isEmpty() || inbox.buffered() > 0)
        && !last.done
        && requireNonNull(last.progress).canBeFollowed()
        && runningWeight < HEAVIEST
        && conversation.acceptsFollower();
  }

  /** Such a request sends the client nothing before a command of its own is answered. */
  private boolean mayFollow(Entry next) {
    Message message = next.incoming.message();
    if (!next.consideredForRun && Combinable.of(message) != null) {
      return false; // It may be the first of a run, which is served faster together.
    }
    if (message instanceof MysqlxCrud.Find) {
      return true;
    }
    boolean statement =
        message instanceof MysqlxCrud.Insert
            || message instanceof MysqlxCrud.Update
            || message instanceof MysqlxCrud.Delete
            || message instanceof MysqlxPrepare.Execute
            || (message instanceof MysqlxSql.StmtExecute sql
                && sql.getNamespace().equals(SqlStatement.NAMESPACE));
    return statement
        && running.stream().noneMatch(each -> requireNonNull(each.progress).mayRunAgain());
  }

  private boolean serve(Entry entry) {
    Progress progress = new Progress(this::withdrawBehind);
    entry.progress = progress;
    running.addLast(entry);
    runningWeight += entry.weight;
    completedFuture(entry.incoming)
        .thenCompose(incoming -> conversation.serve(incoming, progress))
        .whenComplete(
            (served, error) -> {
              if (!progress.isWithdrawn()) {
                entry.done = true;
                entry.failure = error;
                endInOrder();
              }
            });
    return true;
  }

  /** Only a request that is refused at once can end before an earlier one. */
  private void endInOrder() {
    while (!running.isEmpty() && running.getFirst().done) {
      Entry first = running.removeFirst();
      runningWeight -= first.weight;
      onEnd.accept(first.failure);
    }
  }

  private boolean withdrawBehind(Progress first) {
    if (!running.stream()
        .skip(1)
        .allMatch(each -> each.incoming.message() instanceof MysqlxCrud.Find)) {
      return false;
    }
    while (!first.equals(running.getLast().progress)) {
      Entry last = running.removeLast();
      runningWeight -= last.weight;
      requireNonNull(last.progress).withdraw();
      last.done = false;
      ahead.addFirst(last);
    }
    return true;
  }

  private boolean serveTogether(List<Combinable> run) {
    servingRun = true;
    completedFuture(run)
        .thenCompose(all -> conversation.serveTogether(all, new Progress(first -> true)))
        .exceptionally(error -> new Served(1, error))
        .thenAccept(
            served -> {
              for (int i = 0; i < served.requests(); i++) {
                ahead.removeFirst();
              }
              for (int i = 1; served.failure() != null && i < served.requests(); i++) {
                onEnd.accept(served.failure());
              }
              if (served.requests() > 0) {
                // The one at which the run stopped goes alone, and those behind it start anew.
                ahead.stream().skip(1).forEach(entry -> entry.consideredForRun = false);
              }
              servingRun = false;
              onEnd.accept(served.failure());
            });
    return true;
  }

  private List<Combinable> readRun() {
    List<Combinable> run = new ArrayList<>();
    long weight = 0;
    Iterator<Entry> known = List.copyOf(ahead).iterator();
    while (run.size() < LONGEST_RUN && weight < HEAVIEST) {
      Entry entry = known.hasNext() ? known.next() : read() ? ahead.getLast() : null;
      Combinable next = entry == null ? null : Combinable.of(entry.incoming.message());
      if (entry == null || next == null || !(run.isEmpty() || next.combinesWith(run.get(0)))) {
        break;
      }
      run.add(next);
      entry.consideredForRun = true;
      weight += entry.weight;
    }
    return run;
  }

  private boolean read() {
    try {
      Frame frame = failure == null ? inbox.next() : null;
      return frame != null && ahead.add(new Entry(frame));
    } catch (WireException | RuntimeException e) {
      failure = e;
      return false;
    }
  }

  private boolean reportFailure() {
    Exception due = failure;
    failure = null;
    if (due != null) {
      onEnd.accept(due instanceof WireException bad ? new FatalException(bad) : due);
    }
    return due != null;
  }
}
