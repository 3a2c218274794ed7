package dev.keepopen.server;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.variables.GlobalVariables;
import io.netty.channel.Channel;
import io.netty.channel.EventLoopGroup;
import io.netty.util.NetUtil;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** One protocol's port and Unix socket, and the variables that report them. */
final class Listeners implements Closeable {
  private final String prefix;
  private final GlobalVariables globals;
  private final List<Listener> listeners = new ArrayList<>();
  private int port;

  /** The prefix is that of the protocol's variables and options. */
  Listeners(String prefix, GlobalVariables globals) {
    this.prefix = prefix;
    this.globals = globals;
  }

  void bind(EventLoopGroup loops, InetAddress host, Settings.Binding binding) throws IOException {
    String option = prefix.replace('_', '-');
    Listener tcp =
        new Listener(loops, new InetSocketAddress(host, binding.port()), option + "port");
    listeners.add(tcp);
    port = tcp.port();
    report("port", Integer.toString(port));
    report("bind_address", NetUtil.toAddressString(host));
    Path socket = binding.socket();
    if (socket != null) {
      listeners.add(new Listener(loops, UnixDomainSocketAddress.of(socket), option + "socket"));
      report("socket", socket.toString());
    }
  }

  private void report(String name, String value) {
    globals.parseAndSet(requireNonNull(globals.find(prefix + name)), value);
  }

  long acceptErrors() {
    return listeners.stream().mapToLong(Listener::acceptErrors).sum();
  }

  int port() {
    return port;
  }

  void accept(Consumer<Channel> endpoint) {
    listeners.forEach(listener -> listener.accept(endpoint));
  }

  void awaitSent(long deadline) throws InterruptedException {
    for (Listener listener : listeners) {
      listener.awaitSent(deadline);
    }
  }

  @Override
  public void close() throws IOException {
    for (Listener listener : listeners) {
      listener.close();
    }
  }
}
