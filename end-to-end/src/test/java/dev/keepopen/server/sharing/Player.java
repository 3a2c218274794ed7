package dev.keepopen.server.sharing;

import java.util.concurrent.CompletableFuture;

/**
 * A connection that runs a script's steps, and writes each answer out so that two can be compared.
 */
interface Player extends AutoCloseable {
  CompletableFuture<String> run(String step);

  @Override
  void close();
}
