package dev.keepopen.classic.link;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.base.Splitter;
import com.google.common.base.Suppliers;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.RowMemory;
import dev.keepopen.session.net.Transport;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.netty.util.concurrent.ScheduledFuture;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** Opens classic connections to one server. */
public final class ClassicLinkConnector implements LinkConnector {
  private static final Duration LOGIN_TIMEOUT = Duration.ofSeconds(10);
  private static final Supplier<SslContext> UNVERIFIED_TLS =
      Suppliers.memoize(ClassicLinkConnector::newUnverifiedTls);

  private final SocketAddress address;
  private final @Nullable SslContext tls;

  /**
   * @param address an InetSocketAddress or a UnixDomainSocketAddress
   * @param tls a client context, which makes TLS a must; null for none
   */
  public ClassicLinkConnector(SocketAddress address, @Nullable SslContext tls) {
    this.address = address;
    this.tls = tls;
  }

  /** A context that encrypts, and takes any certificate. */
  public static SslContext unverifiedTls() {
    return UNVERIFIED_TLS.get();
  }

  @Override
  public CompletableFuture<EngineLink> connect(
      EventLoop loop, LinkOptions options, Credential credential, String schema) {
    return open(
            loop,
            options,
            new LoginPlan(credential, schema, false),
            RowMemory.SHARED,
            "its Unix socket")
        .thenApply(connection -> connection);
  }

  /** For a client, whose rows are its caller's concern. Completes as {@link #connect} does. */
  public CompletableFuture<ServerConnection> open(
      EventLoop loop, LinkOptions options, LoginPlan plan) {
    return open(loop, options, plan, null, address.toString());
  }

  /**
   * @param socketName what errors call a Unix socket. A link's reach clients, who must not learn
   *     the path.
   */
  private CompletableFuture<ServerConnection> open(
      EventLoop loop,
      LinkOptions options,
      LoginPlan plan,
      @Nullable RowMemory rowMemory,
      String socketName) {
    CompletableFuture<ServerConnection> opened = new CompletableFuture<>();
    Transport transport = Transport.of(loop);
    Channel channel = transport.clientChannels(address).newChannel();
    ServerConnection connection = new ServerConnection(channel, options, rowMemory);
    Handshake handshake = new Handshake(connection, plan, tlsFor(options), address);
    connection.expect(handshake);
    ScheduledFuture<?> timeout =
        loop.schedule(
            () -> connection.abort("no answer within " + LOGIN_TIMEOUT.toSeconds() + " s"),
            LOGIN_TIMEOUT.toMillis(),
            TimeUnit.MILLISECONDS);
    handshake
        .outcome()
        .whenComplete(
            (done, failure) -> {
              timeout.cancel(false);
              if (failure == null) {
                opened.complete(connection);
              } else {
                opened.completeExceptionally(
                    new SqlException(explain(failure, connection, socketName)));
              }
            });
    new Bootstrap()
        .group(loop)
        .channelFactory((ChannelFactory<Channel>) () -> channel)
        .handler(connection)
        .connect(transport.adapt(address))
        .addListener(
            attempt -> {
              if (attempt.isSuccess()) {
                announce(options.proxiedFor(), channel);
              } else {
                connection.abort(ServerConnection.reasonOf(attempt.cause()));
              }
            });
    return opened;
  }

  private @Nullable SslContext tlsFor(LinkOptions options) {
    return tls == null && options.needsTls() ? unverifiedTls() : tls;
  }

  /** The server's own refusal stays as it is; anything else means that it was not reached. */
  private SqlError explain(Throwable failure, ServerConnection connection, String socketName) {
    if (!ErrorCode.LINK_LOST.matches(failure)) {
      return ErrorCode.describe(failure);
    }
    String where =
        address instanceof InetSocketAddress inet
            ? inet.getHostString() + ":" + inet.getPort()
            : socketName;
    return ErrorCode.ENGINE_UNREACHABLE.error(where, connection.lossReason());
  }

  /** Version 1 of the PROXY protocol. Only the source address matters to the engine. */
  private static void announce(@Nullable InetAddress client, Channel channel) {
    if (client != null) {
      String source = Splitter.on('%').split(client.getHostAddress()).iterator().next();
      String route =
          client instanceof Inet4Address
              ? "TCP4 " + source + " 127.0.0.1"
              : "TCP6 " + source + " ::1";
      channel.writeAndFlush(Unpooled.copiedBuffer("PROXY " + route + " 1 1\r\n", US_ASCII));
    }
  }

  private static SslContext newUnverifiedTls() {
    try {
      return SslContextBuilder.forClient()
          .trustManager(InsecureTrustManagerFactory.INSTANCE)
          .endpointIdentificationAlgorithm(null)
          .build();
    } catch (SSLException e) {
      throw new IllegalStateException("this JVM has no TLS", e);
    }
  }
}
