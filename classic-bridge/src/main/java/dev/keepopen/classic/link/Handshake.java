package dev.keepopen.classic.link;

import static com.google.common.base.Preconditions.checkArgument;

import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.Greeting;
import dev.keepopen.classic.wire.LoginRequest;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.engine.LinkOptions;
import io.netty.buffer.ByteBuf;
import io.netty.handler.ssl.SslContext;
import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;

/** A new connection's first exchange: the greeting, TLS if wanted, and the login. */
final class Handshake extends Authentication {
  private final LoginPlan plan;
  private final @Nullable SslContext tls;
  private final SocketAddress address;
  private boolean greeted;

  Handshake(
      ServerConnection connection,
      LoginPlan plan,
      @Nullable SslContext tls,
      SocketAddress address) {
    super(connection, plan.credential(), plan.schema());
    this.plan = plan;
    this.tls = tls;
    this.address = address;
  }

  @Override
  public boolean accept(ByteBuf packet) {
    if (greeted || Wire.firstByte(packet) == StatusPackets.ERR) {
      return super.accept(packet);
    }
    greeted = true;
    Greeting greeting = Greeting.read(packet);
    Capabilities agreed = wanted().sharedWith(greeting.offered());
    checkArgument(agreed.has(Capabilities.PROTOCOL_41), "the server is older than MySQL 4.1");
    checkArgument(
        tls == null || plan.tlsOptional() || agreed.has(Capabilities.SSL),
        "TLS is required, but the server does not offer it");
    connection.greeted(greeting, agreed);
    LoginRequest request = firstRequest();
    PacketWriter out = connection.answering();
    if (tls != null && agreed.has(Capabilities.SSL)) {
      LoginRequest.writeHead(out.begin(), agreed, request.collationId());
      out.end();
      connection.startTls(tls, address);
    }
    request.writeHandshake(out.begin(), agreed);
    out.end();
    out.flush();
    return false;
  }

  private Capabilities wanted() {
    LinkOptions options = connection.options();
    long always =
        Capabilities.MYSQL | Capabilities.BULK_OPERATIONS | Capabilities.EXTENDED_METADATA;
    return new Capabilities(Capabilities.BASIC | always)
        .with(Capabilities.FOUND_ROWS, options.foundRows())
        .with(Capabilities.MULTI_RESULTS | Capabilities.PS_MULTI_RESULTS, options.multiResults())
        .with(Capabilities.LOCAL_FILES, options.localFiles())
        .with(Capabilities.SSL, tls != null);
  }
}
