package dev.keepopen.xserver.request;

import java.util.concurrent.CompletableFuture;

/** A command of the {@code mysqlx} namespace. */
@FunctionalInterface
public interface AdminCommand {
  /**
   * Reads its arguments, calls {@link Arguments#end} before it does anything, and usually completes
   * with {@link Reply#DONE}.
   */
  CompletableFuture<Reply> run(Arguments arguments, Request request);
}
