package dev.keepopen.xserver;

import dev.keepopen.session.Capability;
import dev.keepopen.session.Client;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.ClientHost;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.CipherSuiteConverter;
import io.netty.handler.ssl.SslHandler;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** A connection as its session sees it. */
final class XClient implements Client {
  private final Channel channel;

  private final Consumer<SqlError> onSessionEnded;
  private volatile @Nullable InetSocketAddress address; // Process lists read it.
  private Capabilities settings = Capabilities.INITIAL;

  XClient(Channel channel, Consumer<SqlError> onSessionEnded) {
    this.channel = channel;
    this.onSessionEnded = onSessionEnded;
    address = channel.remoteAddress() instanceof InetSocketAddress remote ? remote : null;
  }

  Capabilities settings() {
    return settings;
  }

  void setSettings(Capabilities newSettings) {
    settings = newSettings;
  }

  void setAddress(InetSocketAddress proxied) {
    address = proxied;
  }

  String hostName() {
    return ClientHost.of(this).name();
  }

  /** OpenSSL's flags: 5 asks for a client certificate once, and does without. */
  static String verifyMode(boolean asksForCertificate) {
    return asksForCertificate ? "5" : "0";
  }

  /** The status variables that describe the connection rather than count. */
  Map<String, String> status() {
    SSLSession tls = tls();
    CompressionOptions compression = settings.compression();
    SslHandler handler = channel.pipeline().get(SslHandler.class);
    String[] suites = handler == null ? new String[0] : handler.engine().getEnabledCipherSuites();
    return Map.of(
        "Mysqlx_ssl_cipher_list",
            String.join(":", Stream.of(suites).map(XClient::openSslName).toList()),
        "Mysqlx_ssl_verify_depth", tls == null ? "" : "0",
        "Mysqlx_ssl_verify_mode",
            tls == null ? "" : verifyMode(handler != null && handler.engine().getWantClientAuth()),
        "Mysqlx_ssl_active", tls == null ? "OFF" : "ON",
        "Mysqlx_ssl_version", tls == null ? "" : tls.getProtocol(),
        "Mysqlx_ssl_cipher", tls == null ? "" : openSslName(tls.getCipherSuite()),
        "Mysqlx_compression_algorithm", compression == null ? "" : compression.algorithm().name(),
        "Mysqlx_compression_level",
            compression == null ? "" : Integer.toString(compression.level()));
  }

  @Override
  public EventLoop eventLoop() {
    return channel.eventLoop();
  }

  @Override
  public @Nullable InetSocketAddress address() {
    return address;
  }

  @Override
  public Set<Capability> capabilities() {
    Set<Capability> capabilities =
        EnumSet.of(Capability.FOUND_ROWS, Capability.MULTI_RESULTS, Capability.OWN_IDLE_TIMEOUT);
    if (settings.expiredPasswordOk()) {
      capabilities.add(Capability.EXPIRED_PASSWORDS);
    }
    return capabilities;
  }

  @Override
  public @Nullable SSLSession tls() {
    SslHandler handler = channel.pipeline().get(SslHandler.class);
    return handler == null ? null : handler.engine().getSession();
  }

  @Override
  public boolean isAlive() {
    return channel.isActive();
  }

  @Override
  public void sessionEnded(SqlError reason) {
    onSessionEnded.accept(reason);
  }

  /** MySQL shows OpenSSL's names, which for TLS 1.3 are the standard ones. */
  private static String openSslName(String suite) {
    String name = suite.contains("_WITH_") ? CipherSuiteConverter.toOpenSsl(suite, false) : null;
    return name == null ? suite : name;
  }
}
