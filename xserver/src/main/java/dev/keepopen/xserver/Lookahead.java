package dev.keepopen.xserver;

import com.google.common.base.Throwables;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.xserver.document.Lookup;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Hands a connection's messages to its conversation, runs of lookups together. */
final class Lookahead {
  private static final int LONGEST_RUN = 128;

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
      List<Lookup> run = inbox.buffered() > 0 ? readRun() : List.of();
      if (run.size() > 2) {
        // The last runs alone, and so leaves FOUND_ROWS() as it should be.
        return serveTogether(run.subList(0, run.size() - 1));
      }
    }

    return conversation.serve(ahead.removeFirst());
  }

  private CompletableFuture<?> serveTogether(List<Lookup> lookups) {
    return conversation
        .serveTogether(lookups)
        .whenComplete(
            (answered, error) -> {
              // An error is the answer to the first.
              int served = error != null ? 1 : answered ? lookups.size() : 0;
              for (int i = 0; i < served; i++) {
                ahead.removeFirst();
              }
            });
  }

  private List<Lookup> readRun() {
    Lookup next = conversation.isLoggedIn() ? Lookup.of(ahead.getFirst().message()) : null;
    if (next == null) {
      return List.of();
    }
    List<Lookup> run = new ArrayList<>(List.of(next));
    try {
      for (Frame frame; run.size() < LONGEST_RUN && (frame = inbox.next()) != null; ) {
        ahead.add(Incoming.of(frame));
        next = Lookup.of(ahead.getLast().message());
        if (next == null || !next.isInSameCollection(run.get(0))) {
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
