package dev.keepopen.xserver;

import com.google.common.collect.Iterables;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.variables.GlobalVariables;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import java.util.function.Supplier;

/** Serves the X Protocol on the channels that it is given. Safe to use from any thread. */
public final class XEndpoint {
  private final SessionManager sessions;
  private final Supplier<SslContext> tls;
  private final ClientLimits limits;
  private final Clients clients = new Clients();
  private final Counters counters = new Counters();
  private final Handlers handlers;

  /**
   * @param sessions its variables must include {@link XVariables#ALL}
   * @param tls gives the present server context
   */
  public XEndpoint(SessionManager sessions, Supplier<SslContext> tls, ClientLimits limits) {
    this.limits = limits;
    this.sessions = sessions;
    this.tls = tls;
    handlers = new Handlers(sessions, clients);
    sessions.addGlobalStatus(() -> status(counters.values()));
  }

  /** Takes over an accepted channel, which must be registered on one of the sessions' loops. */
  public void attach(Channel channel) {
    channel.pipeline().addLast(new XConnection(this, channel));
  }

  /** Adds the status variables that describe the endpoint to those that count. */
  Map<String, String> status(Map<String, String> counts) {
    GlobalVariables globals = sessions.globals();
    counts.put("Mysqlx_address", globals.get(XVariables.BIND_ADDRESS));
    counts.put("Mysqlx_port", globals.get(XVariables.PORT).toString());
    counts.put("Mysqlx_socket", globals.get(XVariables.SOCKET));
    counts.put("Mysqlx_worker_threads", Integer.toString(Iterables.size(sessions.eventLoops())));
    counts.put("Mysqlx_worker_threads_active", Long.toString(clients.activeLoops()));

    counts.put("Mysqlx_ssl_ctx_verify_depth", "0");
    counts.put(
        "Mysqlx_ssl_ctx_verify_mode",
        XClient.verifyMode(!globals.get(XVariables.SSL_CA).isEmpty()));
    return counts;
  }

  SessionManager sessions() {
    return sessions;
  }

  ClientLimits limits() {
    return limits;
  }

  SslHandler newTlsHandler(Channel channel) {
    SslHandler handler = tls.get().newHandler(channel.alloc());
    handler.setHandshakeTimeoutMillis(0); // mysqlx_connect_timeout covers the handshake.
    handler.setCloseNotifyFlushTimeoutMillis(0); // mysqlx_write_timeout covers the last answer.
    // Under TLS 1.2, MySQL's first choice is ECDHE with AES-128-GCM.
    String[] suites = handler.engine().getEnabledCipherSuites();
    Arrays.sort(
        suites,
        Comparator.comparing(
            suite -> !(suite.startsWith("TLS_ECDHE_") && suite.contains("AES_128_GCM"))));
    handler.engine().setEnabledCipherSuites(suites);
    return handler;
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
