package dev.keepopen.server;

import java.util.ArrayDeque;
import java.util.Deque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a server has opened so far, to be closed in reverse order. Not thread-safe. */
final class Resources {
  private static final Logger logger = LoggerFactory.getLogger(Resources.class);

  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  <T extends AutoCloseable> T add(T resource) {
    open.push(resource);
    return resource;
  }

  void onClose(AutoCloseable action) {
    open.push(action);
  }

  /** Neither a failure nor an earlier interrupt keeps the rest from being closed properly. */
  void close() {
    boolean interrupted = false;
    while (!open.isEmpty()) {
      interrupted |= Thread.interrupted();
      try {
        open.pop().close();
      } catch (Exception e) {
        logger.warn("A step of the shutdown failed", e);
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
