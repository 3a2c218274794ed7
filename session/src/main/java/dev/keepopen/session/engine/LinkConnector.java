package dev.keepopen.session.engine;

import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;

/** Opens links to one engine. */
public interface LinkConnector {
  /**
   * A link that is logged in, speaks utf8mb4 and takes single statements. The future completes on
   * the loop, and fails with a {@code SqlException}.
   *
   * @param schema empty for none
   */
  CompletableFuture<EngineLink> connect(
      EventLoop loop, LinkOptions options, Credential credential, String schema);
}
