package dev.keepopen.server.shell;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.session.net.Transport;
import dev.keepopen.xclient.XConnector;
import dev.keepopen.xclient.url.ServerUrl;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Keeps the shell's session, and the password with which to open more. */
final class Sessions implements AutoCloseable {
  private static final Pattern MAY_CHANGE_SCHEMA =
      Pattern.compile("(?i)use\\b|drop\\s+(database|schema)\\b");

  // One loop for the session and one for cancelling, which must get through while the first prints.
  private final EventLoopGroup printing = Transport.NIO.newEventLoops(1, "keepopen-shell", true);
  private final EventLoopGroup cancelling = Transport.NIO.newEventLoops(1, "keepopen-cancel", true);
  private final Target target;
  private final ServerUrl url;
  private volatile String password = "";
  private volatile @Nullable SqlSession current;
  private @Nullable String schema;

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
    schema = null;
  }

  void killQuery(long sessionId) throws IOException {
    try (SqlSession killer = open(cancelling)) {
      Collector.query(killer, "KILL QUERY " + sessionId);
    }
  }

  /** Runs a query in the current schema, but leaves the user's session as it is. */
  List<List<String>> queryAside(String sql) throws IOException {
    try (SqlSession other = open(cancelling)) {
      if (!schema().isEmpty()) {
        Collector.query(other, "USE `" + schema().replace("`", "``") + "`");
      }
      return Collector.query(other, sql);
    }
  }

  void run(String sql, Printer printer, boolean trackers) throws IOException {
    if (MAY_CHANGE_SCHEMA.matcher(sql).lookingAt()) {
      schema = null;
    }
    current().run(sql, printer, trackers);
  }

  void reset(Printer printer, boolean trackers) throws IOException {
    schema = null;
    current().reset(printer, trackers);
  }

  /** Empty if there is none. Asking takes a statement only after one that can have changed it. */
  String schema() throws IOException {
    if (schema == null) {
      schema = Collector.query(current(), "SELECT DATABASE() LIMIT 1").get(0).get(0);
    }
    return schema;
  }

  String status() throws IOException {
    List<String> values =
        Collector.query(
                current(),
                "SELECT VERSION(), CONNECTION_ID(), CURRENT_USER(), DATABASE(),"
                    + " @@character_set_client LIMIT 1")
            .get(0);
    return Terminals.printable(
        """
        Server:         %s, %s protocol
        Version:        %s
        Connection id:  %s
        Account:        %s
        Schema:         %s
        Character set:  %s"""
            .formatted(
                url,
                url.xProtocol() ? "X" : "classic",
                values.get(0),
                values.get(1),
                values.get(2),
                values.get(3),
                values.get(4)));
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
