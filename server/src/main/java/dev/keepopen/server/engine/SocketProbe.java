package dev.keepopen.server.engine;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;

/** Asks the engine itself whether it is ready. Its log would not tell on a full disk. */
final class SocketProbe {
  private static final int PATIENCE_MILLIS = 1000;

  private SocketProbe() {}

  /** The engine listens early, but greets only after its recovery and its init file. */
  static boolean greets(UnixDomainSocketAddress address) {
    try (SocketChannel socket = SocketChannel.open(StandardProtocolFamily.UNIX);
        Selector selector = Selector.open()) {
      socket.configureBlocking(false).register(selector, SelectionKey.OP_READ);
      return socket.connect(address)
          && selector.select(PATIENCE_MILLIS) > 0
          && socket.read(ByteBuffer.allocate(1024)) > 0;
    } catch (IOException notListening) {
      return false;
    }
  }
}
