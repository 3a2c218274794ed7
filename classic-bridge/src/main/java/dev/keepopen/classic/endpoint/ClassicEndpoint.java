package dev.keepopen.classic.endpoint;

import com.google.common.base.Suppliers;
import dev.keepopen.classic.wire.AuthPackets;
import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.Compression;
import dev.keepopen.classic.wire.Greeting;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.Scrambles;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.limits.LimitVariables;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslContext;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.NoSuchAlgorithmException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** Serves the classic protocol on the channels that it is given. */
public final class ClassicEndpoint {
  private static final int UTF8MB4_GENERAL = 45;

  private final SessionManager sessions;
  private final Supplier<SslContext> tls;
  private final ClientLimits limits;
  private final AtomicInteger connections = new AtomicInteger();

  // Made on first use, off the event loops: most servers never need it.
  private final Supplier<CompletableFuture<KeyPair>> rsaKeys =
      Suppliers.memoize(() -> CompletableFuture.supplyAsync(ClassicEndpoint::newRsaKeys));

  /**
   * @param tls gives the present server context
   */
  public ClassicEndpoint(SessionManager sessions, Supplier<SslContext> tls, ClientLimits limits) {
    this.limits = limits;
    this.sessions = sessions;
    this.tls = tls;
  }

  /** Takes an accepted channel that is registered with one of the session engine's loops. */
  public void attach(Channel channel) {
    if (connections.incrementAndGet() > sessions.globals().get(LimitVariables.MAX_CONNECTIONS)) {
      connections.decrementAndGet();
      writeInPlaceOfGreeting(ErrorCode.TOO_MANY_CONNECTIONS.error(), channel);
      channel.close();
    } else {
      channel.closeFuture().addListener(closed -> connections.decrementAndGet());
      channel.pipeline().addLast(new ClientConnection(this, channel));
    }
  }

  /** Such an error has no SQL state. */
  public static void writeInPlaceOfGreeting(SqlError error, Channel channel) {
    PacketWriter out = new PacketWriter(channel);
    error.message().writeTo(out.begin().writeByte(StatusPackets.ERR).writeShortLE(error.code()));
    out.end();
    out.flush();
  }

  ClientLimits limits() {
    return limits;
  }

  SessionManager sessions() {
    return sessions;
  }

  SslContext tls() {
    return tls.get();
  }

  CompletableFuture<KeyPair> rsaKeys() {
    return rsaKeys.get();
  }

  Greeting greeting(int sessionId) {
    EngineInfo engine = sessions.engine();
    int collation = engine.collations().serverDefault().id();
    return new Greeting(
        engine.announcedVersion(),
        sessionId,
        Scrambles.newNonce(),
        offered(engine.dialect().isMariaDb() && !engine.dialect().emulatesMySql()),
        collation <= 0xFF ? collation : UTF8MB4_GENERAL,
        engine.defaultsToSha2() ? AuthPackets.CACHING_SHA2 : AuthPackets.NATIVE);
  }

  private Capabilities offered(boolean mariaDb) {
    long always =
        Capabilities.BASIC
            | Capabilities.FOUND_ROWS
            | Capabilities.COMPRESS
            | Capabilities.LOCAL_FILES
            | Capabilities.IGNORE_SPACE
            | Capabilities.INTERACTIVE
            | Capabilities.MULTI_STATEMENTS
            | Capabilities.MULTI_RESULTS
            | Capabilities.PS_MULTI_RESULTS
            | Capabilities.SSL
            | Capabilities.CONNECT_ATTRS;
    return new Capabilities(always)
        .with(Capabilities.ZSTD, Compression.HAS_ZSTD)
        .with(Capabilities.MYSQL, !mariaDb)
        .with(Capabilities.BULK_OPERATIONS | Capabilities.EXTENDED_METADATA, mariaDb);
  }

  private static KeyPair newRsaKeys() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
      generator.initialize(2048);
      return generator.generateKeyPair();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has RSA", e);
    }
  }
}
