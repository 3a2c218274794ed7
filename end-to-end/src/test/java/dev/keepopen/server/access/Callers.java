package dev.keepopen.server.access;

import com.google.common.collect.Iterables;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** The sessions that one test opens. They are closed after it. */
final class Callers implements AfterEachCallback {
  private final List<Runnable> closers = new ArrayList<>();

  Caller connect(Keepopen server, Protocol protocol, String user, String password)
      throws SQLException {
    return connect(server, protocol, user, password, false);
  }

  Caller connect(Keepopen server, Protocol protocol, String user, String password, boolean tls)
      throws SQLException {
    Caller caller = protocol.connect(server, user, password, tls, "127.0.0.1");
    closers.add(caller::close);
    return caller;
  }

  /** A classic client that sends nothing by itself. */
  ClassicClient bare(int port, String user, String password) {
    ClassicClient client =
        ClassicClient.to(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))
            .account(user, password)
            .schema("test")
            .connect()
            .join();
    closers.add(client::close);
    return client;
  }

  /** Runs the statement on a thread of its own, and gives its first value or its error's code. */
  static CompletableFuture<String> start(Caller caller, String sql) {
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            return Iterables.getFirst(caller.run(sql), "");
          } catch (SQLException e) {
            return "error " + e.getErrorCode();
          }
        },
        task -> new Thread(task).start());
  }

  @Override
  public void afterEach(ExtensionContext context) {
    closers.forEach(Runnable::run);
  }
}
