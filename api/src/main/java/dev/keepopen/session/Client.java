package dev.keepopen.session;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.Set;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** The far end of a session, as its endpoint describes it. Called on the client's event loop. */
public interface Client {
  /** One of {@link SessionEngine#eventLoops()}; the session lives on it. */
  EventLoop eventLoop();

  /** What accounts' hosts are matched against; null for a Unix socket or this process. */
  @Nullable InetSocketAddress address();

  /** Read at each login. */
  Set<Capability> capabilities();

  /** The connection's TLS session, if it has one. REQUIRE SSL demands it. */
  default @Nullable SSLSession tls() {
    return null;
  }

  /** Whether no other machine can read what is sent. */
  default boolean isSecure() {
    return address() == null || tls() != null;
  }

  /** Once this is false, the session starts no further command. */
  boolean isAlive();

  /**
   * The server ended the session, and the endpoint should disconnect. A command that was running
   * has already failed. Called at most once, and not after {@link Session#close()}.
   *
   * @param reason 3169 after KILL, 1053 at shutdown, 1152 when the engine connection was lost
   */
  void sessionEnded(SqlError reason);
}
