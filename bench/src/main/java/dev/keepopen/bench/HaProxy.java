package dev.keepopen.bench;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** A bare hop: TCP on one side and the engine's Unix socket on the other, as with Keepopen. */
final class HaProxy implements AutoCloseable {
  private static final String CONFIGURATION =
      """
      global
        maxconn 2000
      listen relay
        mode tcp
        timeout connect 30s
        timeout client 1h
        timeout server 1h
        bind %s:%d
        server engine "unix@%s"
      """;

  final Endpoint endpoint = new Endpoint(Programs.freePort());
  private final Process process;

  HaProxy(Path directory, Path engineSocket) throws IOException, InterruptedException {
    Path file =
        Files.writeString(
            directory.resolve("haproxy.cfg"),
            CONFIGURATION.formatted(Endpoint.HOST, endpoint.port(), engineSocket));
    Path log = directory.resolve("haproxy.log");
    process = Programs.start(new ProcessBuilder("haproxy", "-db", "-f", file.toString()), log);
    // It prints nothing when it is ready.
    for (int attempt = 0; !accepts(); attempt++) {
      if (process.waitFor(100, TimeUnit.MILLISECONDS) || attempt == 300) {
        close();
        throw new IOException("HAProxy did not start: " + Files.readString(log));
      }
    }
  }

  private boolean accepts() {
    try {
      new Socket(InetAddress.getLoopbackAddress(), endpoint.port()).close();
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  @Override
  public void close() {
    Programs.stop(process);
  }
}
