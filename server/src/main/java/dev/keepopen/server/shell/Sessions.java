package dev.keepopen.server.shell;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.session.net.Transport;
import dev.keepopen.xclient.XConnector;
import dev.keepopen.xclient.url.ServerUrl;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.Writer;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Keeps the shell's session, and the password with which to open more. */
final class Sessions implements AutoCloseable {
  // One loop for the session and one for cancelling, which must get through while the first prints.
  private final EventLoopGroup printing = Transport.NIO.newEventLoops(1, "keepopen-shell", true);
  private final EventLoopGroup cancelling = Transport.NIO.newEventLoops(1, "keepopen-cancel", true);
  private final Target target;
  private final ServerUrl url;
  private volatile String password = "";
  private volatile @Nullable SqlSession current;

  Sessions(Target target, ServerUrl url) {
    this.target = target;
    this.url = url;
  }

  void logIn(Streams streams) throws IOException {
    current =
        target.logIn(
            streams,
            attempt -> {
              password = attempt;
              return open(printing);
            });
  }

  SqlSession current() {
    return Objects.requireNonNull(current);
  }

  void reconnect() throws IOException {
    current = open(printing);
  }

  void killQuery(long sessionId) throws IOException {
    try (SqlSession killer = open(cancelling)) {
      killer.run("KILL QUERY " + sessionId, new JsonPrinter(Writer.nullWriter()), false);
    }
  }

  private SqlSession open(EventLoopGroup loop) throws IOException {
    if (!url.xProtocol()) {
      return ClassicSqlSession.open(url, password, loop);
    }
    XConnector connector =
        target
            .xConnector()
            .password(password)
            .eventLoops(loop, Transport.NIO.clientChannels(url.address()));
    return new XSqlSession(ServerFailure.await(connector.connect()));
  }

  @Override
  public void close() {
    if (current != null) {
      current.close();
    }
    printing.shutdownGracefully(0, 0, TimeUnit.SECONDS);
    cancelling.shutdownGracefully(0, 0, TimeUnit.SECONDS);
  }
}
