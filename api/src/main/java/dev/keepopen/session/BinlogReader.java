package dev.keepopen.session;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;

/** Takes the engine's binary log undecoded, on the session's loop. Buffers are borrowed. */
@Internal
public interface BinlogReader {
  /**
   * The engine has agreed, and its first packet follows.
   *
   * @param receipts takes what a semi-synchronous replica sends back
   */
  void started(Consumer<ByteBuf> receipts);

  /** The engine numbers its packets anew, as it does after an event that needs a receipt. */
  void renumber(int sequence);

  void event(ByteBuf packet);
}
