package dev.keepopen.server.galera;

import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URI;
import java.util.List;

/** The cluster of {@code scripts/galera-cluster}. Nodes are numbered from 0 here. */
public final class Cluster implements AutoCloseable {
  public static final int SIZE = 3;

  private final String directory = "/tmp/keepopen-galera-" + ProcessHandle.current().pid();
  private final List<URI> nodes;

  public Cluster(int firstPort) throws IOException {
    nodes =
        script("start", directory, Integer.toString(firstPort)).lines().map(URI::create).toList();
  }

  public String url(int node) {
    return nodes.get(node).toString();
  }

  /** What Keepopen calls it. */
  public String name(int node) {
    return nodes.get(node).getHost() + ":" + nodes.get(node).getPort();
  }

  /** Straight to the node. */
  public String jdbcUrl(int node, String schema) {
    String account = nodes.get(node).getUserInfo().replace(":", "&password=");
    return "jdbc:mysql://" + name(node) + "/" + schema + "?user=" + account;
  }

  public void kill(int node) throws IOException {
    script("kill", directory, Integer.toString(node + 1));
  }

  public void join(int node) throws IOException {
    script("join", directory, Integer.toString(node + 1));
  }

  @Override
  public void close() throws IOException {
    script("stop", directory);
  }

  private static String script(String... arguments) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder("../scripts/galera-cluster").redirectErrorStream(true);
    builder.command().addAll(List.of(arguments));
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertWithMessage(output).that(process.onExit().join().exitValue()).isEqualTo(0);
    return output;
  }
}
