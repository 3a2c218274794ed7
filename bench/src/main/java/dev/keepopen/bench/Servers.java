package dev.keepopen.bench;

import dev.keepopen.server.files.FileTrees;
import dev.keepopen.testing.MySqlServer;
import dev.keepopen.xclient.BlockingClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** The servers of one run, each started when a row first needs it. */
final class Servers implements AutoCloseable {
  final Path directory = Files.createTempDirectory("keepopen-bench");
  private final Options options;
  private final Deque<Runnable> stops = new ArrayDeque<>();
  private @Nullable KeepopenProcess keepopen;
  private @Nullable MariaDb mariadb;
  private @Nullable HaProxy haproxy;
  private @Nullable MySqlServer mysql;

  Servers(Options options) throws IOException {
    this.options = options;
  }

  KeepopenProcess keepopen() throws IOException, InterruptedException {
    if (keepopen == null) {
      keepopen =
          new KeepopenProcess(
              directory.resolve("keepopen"),
              options.classpath,
              options.jvmFlags,
              options.serveOptions);
      stops.push(keepopen::close);
    }
    return keepopen;
  }

  /** Keepopen's port for the peer's protocol. */
  Endpoint counterpartOf(Peer peer) throws IOException, InterruptedException {
    return peer == Peer.X_PLUGIN ? keepopen().x : keepopen().classic;
  }

  Endpoint endpointOf(Peer peer) throws IOException, InterruptedException {
    return switch (peer) {
      case DIRECT -> mariadb().endpoint;
      case HAPROXY -> haproxy().endpoint;
      case X_PLUGIN -> new Endpoint(mysql().xPort());
    };
  }

  private MariaDb mariadb() throws IOException, InterruptedException {
    if (mariadb == null) {
      mariadb = new MariaDb(directory.resolve("mariadb"), options);
      stops.push(mariadb::close);
    }
    return mariadb;
  }

  private HaProxy haproxy() throws IOException, InterruptedException {
    if (haproxy == null) {
      haproxy = new HaProxy(directory, mariadb().socket);
      stops.push(haproxy::close);
    }
    return haproxy;
  }

  private MySqlServer mysql() {
    if (mysql == null) {
      // As in the embedded engine: a sync at each commit, 96 MB of redo log, no instrumentation.
      mysql =
          MySqlServer.start(
              "--innodb-flush-log-at-trx-commit=1",
              "--innodb-log-file-size=48M",
              "--performance-schema=OFF",
              "--" + KeepopenProcess.BUFFER_POOL);
      stops.push(mysql::close);
      try (BlockingClient root = BlockingClient.connect(mysql.xUrl(""))) {
        Endpoint.setUpSql("WITH mysql_native_password BY").forEach(root::sql);
      }
    }
    return mysql;
  }

  /** Also called when the JVM is stopped. */
  synchronized void stop() {
    while (!stops.isEmpty()) {
      stops.pop().run();
    }
  }

  @Override
  public void close() throws IOException {
    stop();
    FileTrees.delete(directory);
  }
}
