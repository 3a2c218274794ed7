package dev.keepopen.server;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.session.net.Transport;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class ListenerTest {
  private final EventLoopGroup loops = Transport.best().newEventLoops(1, "test", true);

  @TempDir Path directory;

  @AfterEach
  void stopLoops() {
    loops.shutdownGracefully(0, 5, SECONDS).syncUninterruptibly();
  }

  @Test
  void deadServersSocketIsReplacedAndEarlyClientsWait() throws IOException {
    UnixDomainSocketAddress address = UnixDomainSocketAddress.of(directory.resolve("s"));
    ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(address).close();
    try (Listener listener = new Listener(loops, address, "socket");
        SocketChannel early = SocketChannel.open(address)) {
      listener.accept(client -> client.writeAndFlush(Unpooled.wrappedBuffer(new byte[] {7})));
      assertThat(Channels.newInputStream(early).read()).isEqualTo(7);
    }
    assertThat(Files.exists(address.getPath())).isFalse();
  }

  @Test
  void liveServersSocketIsLeftAlone() throws IOException {
    UnixDomainSocketAddress address = UnixDomainSocketAddress.of(directory.resolve("s"));
    try (ServerSocketChannel other = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      other.bind(address);
      assertThat(refusal(address.getPath())).endsWith("(socket): address already in use");
      SocketChannel.open(address).close();
    }
  }

  @Test
  void otherFileIsLeftAlone() throws IOException {
    Path file = Files.writeString(directory.resolve("notes"), "mine");
    assertThat(refusal(file)).endsWith("a file that is not a socket is in the way");
    assertThat(Files.readString(file)).isEqualTo("mine");
  }

  @Test
  void impossiblePathsAreExplained() {
    assertThat(refusal(directory.resolve("s".repeat(100)))).endsWith("limited to 103 bytes");
    assertThat(refusal(directory.resolve("missing/s"))).endsWith("no such file or directory");
  }

  private String refusal(Path socket) {
    return assertThrows(
            IOException.class,
            () -> new Listener(loops, UnixDomainSocketAddress.of(socket), "socket"))
        .getMessage();
  }
}
