package dev.keepopen.server.admin;

import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;

/** A call's responses, sent no faster than the caller reads. Safe to use from any thread. */
final class Feed<T> {
  private final ServerCallStreamObserver<T> call;
  private final Deque<T> backlog = new ArrayDeque<>();
  private final CompletableFuture<Void> over = new CompletableFuture<>();
  private boolean finishing;

  /** Call it before the service's method returns. */
  Feed(StreamObserver<T> observer) {
    call = (ServerCallStreamObserver<T>) observer;
    call.setOnReadyHandler(this::send);
    call.setOnCancelHandler(() -> over.complete(null));
  }

  synchronized void add(T response) {
    if (!finishing && !over.isDone()) {
      backlog.addLast(response);
      send();
    }
  }

  synchronized int backlog() {
    return backlog.size();
  }

  /** Ends the call once the backlog is sent. */
  synchronized void finish() {
    finishing = true;
    send();
  }

  synchronized void fail(Status status) {
    if (over.complete(null)) {
      call.onError(status.asException());
    }
  }

  /** Runs the task when the call has ended, by either side. */
  void whenOver(Runnable task) {
    over.thenRun(task);
  }

  private synchronized void send() {
    while (!over.isDone() && !backlog.isEmpty() && call.isReady()) {
      call.onNext(backlog.removeFirst());
    }
    if (finishing && backlog.isEmpty() && over.complete(null)) {
      call.onCompleted();
    }
  }
}
