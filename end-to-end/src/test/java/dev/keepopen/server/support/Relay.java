package dev.keepopen.server.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Passes TCP connections on to a port of loopback, and fails as a network or a server would. */
public final class Relay implements AutoCloseable {
  private final int target;
  private final int port;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final AtomicReference<@Nullable Cut> cut = new AtomicReference<>();
  private volatile ServerSocket listener;
  private volatile CompletableFuture<Void> flowing = completedFuture(null);

  private volatile byte[] first = new byte[0];

  private record Cut(boolean inReply, String marker, boolean silent) {}

  public Relay(int target) throws IOException {
    this.target = target;
    listener = listen(0);
    port = listener.getLocalPort();
  }

  public int port() {
    return port;
  }

  /** Starts each new connection to the target with these bytes, as a balancer does. */
  public void sendFirst(byte[] header) {
    first = header;
  }

  /** Takes connections and bytes, and passes nothing on. */
  public void stall() {
    flowing = new CompletableFuture<>();
  }

  /** Closes the port, and every connection. */
  public void refuse() {
    closeQuietly(listener);
    cutAll();
  }

  /** Ends a stall or a refusal. */
  public void recover() throws IOException {
    flowing.complete(null);
    if (listener.isClosed()) {
      listener = listen(port);
    }
  }

  public void cutAll() {
    sockets.forEach(this::drop);
  }

  /** Closes the next connection whose target sends this text, having passed on what came before. */
  public void cutReplyAt(String marker) {
    cut.set(new Cut(true, marker, false));
  }

  /** The same for text on its way to the target. */
  public void cutRequestAt(String marker) {
    cut.set(new Cut(false, marker, false));
  }

  /** As {@link #cutReplyAt}, but the connection stays open and carries no more replies. */
  public void loseReplyAt(String marker) {
    cut.set(new Cut(true, marker, true));
  }

  @Override
  public void close() {
    refuse();
    flowing.complete(null);
  }

  private ServerSocket listen(int on) throws IOException {
    ServerSocket server = new ServerSocket(on, 128, InetAddress.getLoopbackAddress());
    inBackground(
        () -> {
          while (true) {
            Socket near = server.accept();
            sockets.add(near);
            if (server.isClosed()) {
              drop(near);
            }
            inBackground(() -> connect(near));
          }
        });
    return server;
  }

  private void connect(Socket near) throws IOException {
    try (near;
        Socket far = new Socket(InetAddress.getLoopbackAddress(), target)) {
      sockets.add(far);
      far.getOutputStream().write(first);
      inBackground(() -> copy(far, near, true));
      copy(near, far, false);
    }
  }

  private void copy(Socket from, Socket to, boolean reply) throws IOException {
    try {
      to.setTcpNoDelay(true);
      byte[] buffer = new byte[64 * 1024];
      for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
        flowing.join();
        Cut wanted = cut.get();
        int at =
            wanted == null || wanted.inReply() != reply
                ? -1
                : new String(buffer, 0, length, ISO_8859_1).indexOf(wanted.marker());
        if (at >= 0 && cut.compareAndSet(wanted, null)) {
          to.getOutputStream().write(buffer, 0, at);
          if (wanted.silent()) {
            from.getInputStream().transferTo(OutputStream.nullOutputStream());
          }
          return;
        }
        to.getOutputStream().write(buffer, 0, length);
      }
      flowing.join();
    } finally {
      drop(from);
      drop(to);
    }
  }

  private void drop(Socket socket) {
    sockets.remove(socket);
    closeQuietly(socket);
  }

  private static void closeQuietly(Closeable socket) {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private interface SocketWork {
    void run() throws IOException;
  }

  private static void inBackground(SocketWork work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException closed) {
                // That is how every one of these threads ends.
              }
            },
            "relay");
    thread.setDaemon(true);
    thread.start();
  }
}
