package dev.keepopen.xserver;

import dev.keepopen.session.core.SessionManager;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Serves the X Protocol on the channels that it is given. Safe to use from any thread. */
public final class XEndpoint {
  private final SessionManager sessions;
  private final @Nullable SslContext tls;
  private final Clients clients = new Clients();
  private final Counters counters = new Counters();
  private final Handlers handlers;

  /**
   * @param sessions its variables must include {@link XVariables#ALL}
   * @param tls null if clients cannot ask for TLS
   */
  public XEndpoint(SessionManager sessions, @Nullable SslContext tls) {
    this.sessions = sessions;
    this.tls = tls;
    handlers = new Handlers(sessions, clients);
    sessions.addGlobalStatus(counters::values);
  }

  /** Takes over an accepted channel, which must be registered on one of the sessions' loops. */
  public void attach(Channel channel) {
    channel.pipeline().addLast(new XConnection(this, channel));
  }

  SessionManager sessions() {
    return sessions;
  }

  @Nullable SslContext tls() {
    return tls;
  }

  Clients clients() {
    return clients;
  }

  Counters counters() {
    return counters;
  }

  Handlers handlers() {
    return handlers;
  }
}
