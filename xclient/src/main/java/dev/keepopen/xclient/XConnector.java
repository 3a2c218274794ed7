package dev.keepopen.xclient;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.proto.MysqlxNotice;
import dev.keepopen.xclient.url.ServerUrl;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Future;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens connections to one server. It is immutable; each setter returns a changed copy. */
public final class XConnector {
  /** Its one daemon thread starts with the first connection that uses it. */
  private static final class Shared {
    static final EventLoopGroup LOOP =
        new MultiThreadIoEventLoopGroup(
            1, new DefaultThreadFactory("keepopen-xclient", true), NioIoHandler.newFactory());
  }

  private record Transport(EventLoopGroup loops, ChannelFactory<? extends Channel> channels) {}

  private final ServerUrl url;
  private final @Nullable SslContext tls;
  private final String password;
  private final @Nullable Transport transport;
  private final Consumer<MysqlxNotice.Frame> noticeListener;

  private XConnector(
      ServerUrl url,
      @Nullable SslContext tls,
      String password,
      @Nullable Transport transport,
      Consumer<MysqlxNotice.Frame> noticeListener) {
    this.url = url;
    this.tls = tls;
    this.password = password;
    this.transport = transport;
    this.noticeListener = noticeListener;
  }

  static XConnector of(String text) {
    ServerUrl url = ServerUrl.parse(text);
    if (!url.xProtocol()) {
      throw new IllegalArgumentException("the X Protocol needs a mysqlx:// URL");
    }
    String password = Objects.requireNonNullElse(url.password(), "");
    return new XConnector(url, url.newTlsContext(), password, null, notice -> {});
  }

  /** Replaces the URL's password. */
  public XConnector password(String secret) {
    return new XConnector(url, tls, secret, transport, noticeListener);
  }

  /**
   * Uses the caller's loops in place of the one thread that all clients share.
   *
   * @param channels makes channels that suit both the loops and the URL's kind of address
   */
  public XConnector eventLoops(EventLoopGroup loops, ChannelFactory<? extends Channel> channels) {
    return new XConnector(url, tls, password, new Transport(loops, channels), noticeListener);
  }

  /** The listener sees every notice, on the event loop. If it throws, the connection ends. */
  public XConnector onNotice(Consumer<MysqlxNotice.Frame> listener) {
    return new XConnector(url, tls, password, transport, listener);
  }

  /** Connects and logs in. */
  public CompletableFuture<XClient> connect() {
    return open(
        login ->
            login
                .negotiateCompression()
                .thenCompose(negotiated -> login.authenticate())
                .thenApply(loggedIn -> new XClient(login)));
  }

  /**
   * What the server says of itself once TLS is settled, in a connection of its own that needs no
   * login. Values are booleans, numbers, strings, lists and maps.
   */
  public CompletableFuture<Map<String, Object>> capabilities() {
    return open(
        login ->
            login
                .capabilities()
                .whenComplete(
                    (values, failure) -> login.connection.fail(Session.closedByClient())));
  }

  /** A pool of at most this many connections, which it opens as they are needed. */
  public XPool pool(int size) {
    return new XPool(this, url.schema(), size);
  }

  private <T> CompletableFuture<T> open(Function<Login, CompletableFuture<T>> use) {
    CompletableFuture<T> outcome = new CompletableFuture<>();
    // Looking a name up blocks, which neither an event loop nor the caller may.
    CompletableFuture<SocketAddress> resolved =
        url.address() instanceof InetSocketAddress inet && !isNumeric(inet.getHostString())
            ? CompletableFuture.supplyAsync(url::resolve)
            : CompletableFuture.completedFuture(url.resolve());
    EventLoop loop = (transport == null ? Shared.LOOP : transport.loops()).next();
    resolved
        .thenAcceptAsync(address -> dial(loop, address, use, outcome), loop)
        .exceptionally(
            failure -> {
              outcome.completeExceptionally(XException.unwrap(failure));
              return null;
            });
    return outcome;
  }

  private <T> void dial(
      EventLoop loop,
      SocketAddress address,
      Function<Login, CompletableFuture<T>> use,
      CompletableFuture<T> outcome) {
    String cannotConnect = "Cannot connect to " + url;
    if (address instanceof InetSocketAddress inet && inet.isUnresolved()) {
      throw XException.fatal(XException.CANNOT_CONNECT, cannotConnect + ": the host is unknown");
    }
    Channel channel = newChannel(address);
    channel.config().setOption(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0);
    // A failed write must leave the server's last error readable.
    channel.config().setOption(ChannelOption.AUTO_CLOSE, false);
    Connection connection = new Connection(channel, noticeListener);
    channel.pipeline().addLast(connection);
    loop.register(channel).syncUninterruptibly();
    connection.closed.thenAccept(
        reason -> loop.execute(() -> outcome.completeExceptionally(reason)));
    limitTime(connection, outcome, cannotConnect);
    channel
        .connect(address)
        .addListener(
            connected -> {
              if (connected.isSuccess()) {
                negotiate(new Login(connection, url, password), use, outcome);
              } else {
                connection.fail(XException.CANNOT_CONNECT, cannotConnect, connected.cause());
              }
            });
  }

  private <T> void negotiate(
      Login login, Function<Login, CompletableFuture<T>> use, CompletableFuture<T> outcome) {
    login
        .negotiateTls(tls)
        .thenCompose(secured -> use.apply(login))
        .whenComplete(
            (value, failure) -> {
              if (failure != null) {
                outcome.completeExceptionally(XException.unwrap(failure));
              }
              // Also when the caller has stopped waiting.
              if (failure != null || !outcome.complete(value)) {
                login.connection.fail(Session.closedByClient());
              }
            });
  }

  private void limitTime(Connection connection, CompletableFuture<?> outcome, String what) {
    long millis = url.connectTimeout().toMillis();
    if (millis > 0) {
      Runnable giveUp =
          () ->
              connection.fail(
                  XException.fatal(
                      XException.CANNOT_CONNECT, what + ": no answer in " + millis + " ms"));
      Future<?> timer = connection.channel.eventLoop().schedule(giveUp, millis, MILLISECONDS);
      connection.closed.thenRun(() -> timer.cancel(false));
      outcome.thenRun(() -> timer.cancel(false));
    }
  }

  private Channel newChannel(SocketAddress address) {
    if (transport != null) {
      return transport.channels().newChannel();
    }
    return address instanceof InetSocketAddress
        ? new NioSocketChannel()
        : new NioDomainSocketChannel();
  }

  private static boolean isNumeric(String host) {
    return NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host);
  }
}
