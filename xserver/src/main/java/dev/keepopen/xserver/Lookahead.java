package dev.keepopen.xserver;

import com.google.common.base.Throwables;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.xserver.document.Combinable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Hands a connection's messages to its conversation, runs of {@link Combinable} ones together. */
final class Lookahead {
  private static final int LONGEST_RUN = 128;

  /** Messages that were read ahead are outside the connection's memory claim. */
  private static final int HEAVIEST_RUN = 512 * 1024;

  private final Inbox inbox;
  private final Conversation conversation;
  private final Deque<Incoming> ahead = new ArrayDeque<>(0);

  // What reading past those messages ran into. It has to wait for its turn.
  private @Nullable Exception failure;

  Lookahead(Inbox inbox, Conversation conversation) {
    this.inbox = inbox;
    this.conversation = conversation;
  }

  /**
   * Starts on whatever comes next, as {@link Conversation#serve} does; null if nothing has come.
   */
  @Nullable CompletableFuture<?> serveNext() throws WireException {
    if (ahead.isEmpty()) {
      rethrowFailure();
      Frame frame = inbox.next();
      if (frame == null) {
        return null;
      }
      ahead.add(Incoming.of(frame));
      List<Combinable> run = inbox.buffered() > 0 ? readRun(MessageTypes.weight(frame)) : List.of();
      if (run.size() > 2) {
        // The last runs alone, and so leaves FOUND_ROWS() and ROW_COUNT() as they should be.
        return serveTogether(run.subList(0, run.size() - 1));
      }
    }

    return conversation.serve(ahead.removeFirst());
  }

  private CompletableFuture<?> serveTogether(List<Combinable> run) {
    return conversation
        .serveTogether(ahead.getFirst().type(), run)
        .whenComplete(
            (answered, error) -> {
              // An error is the answer to the first.
              int served = error != null ? 1 : answered ? run.size() : 0;
              for (int i = 0; i < served; i++) {
                ahead.removeFirst();
              }
            });
  }

  private List<Combinable> readRun(long firstWeight) {
    Combinable next = conversation.isLoggedIn() ? Combinable.of(ahead.getFirst().message()) : null;
    if (next == null) {
      return List.of();
    }
    List<Combinable> run = new ArrayList<>(List.of(next));
    long weight = firstWeight;
    try {
      for (Frame frame;
          run.size() < LONGEST_RUN && weight < HEAVIEST_RUN && (frame = inbox.next()) != null; ) {
        weight += MessageTypes.weight(frame);
        ahead.add(Incoming.of(frame));
        next = Combinable.of(ahead.getLast().message());
        if (next == null || !next.combinesWith(run.get(0))) {
          break;
        }
        run.add(next);
      }
    } catch (WireException | RuntimeException e) {
      failure = e;
    }
    return run;
  }

  private void rethrowFailure() throws WireException {
    Exception due = failure;
    if (due != null) {
      failure = null;
      Throwables.throwIfInstanceOf(due, WireException.class);
      Throwables.throwIfUnchecked(due);
    }
  }
}
