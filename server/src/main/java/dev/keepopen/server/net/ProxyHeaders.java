package dev.keepopen.server.net;

import com.google.common.net.InetAddresses;
import com.google.common.util.concurrent.RateLimiter;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.net.ProxiedClient;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.haproxy.HAProxyCommand;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import io.netty.handler.codec.haproxy.HAProxyProxiedProtocol.AddressFamily;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the PROXY header that a balancer may put before a client's first bytes, and tells the
 * endpoint with a {@link ProxiedClient} event. The header is optional, so the endpoint greets the
 * client without waiting for it.
 */
public final class ProxyHeaders {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyHeaders.class);

  // The first four bytes of each version. Neither protocol's first packet can start with them.
  private static final int VERSION_1 = 0x50524F58; // PROX
  private static final int VERSION_2 = 0x0D0A0D0A;

  /** Room for the TLS details and other values that balancers add to version 2. */
  private static final int LONGEST_EXTENSIONS = 4096;

  private final Networks trusted;

  /** A balancer that is set up wrongly repeats its fault with every health check. */
  private final RateLimiter warnings = RateLimiter.create(1.0 / 60);

  public ProxyHeaders(Networks trusted) {
    this.trusted = trusted;
  }

  /** The endpoint, with the reading of headers before it. */
  public Consumer<Channel> before(Consumer<Channel> endpoint) {
    return channel -> {
      channel.pipeline().addLast(new Detector());
      endpoint.accept(channel);
    };
  }

  private static String hostOf(Channel channel) {
    return channel.remoteAddress() instanceof InetSocketAddress inet
        ? NetUtil.toAddressString(inet.getAddress())
        : "localhost";
  }

  private void warn(Channel channel, String why) {
    if (warnings.tryAcquire()) {
      LOG.warn("Refused a PROXY header from {}: {}", hostOf(channel), why);
    }
  }

  /** Looks at the first bytes, and leaves the pipeline. */
  private final class Detector extends ByteToMessageDecoder {
    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
      if (in.readableBytes() < Integer.BYTES) {
        return;
      }
      int start = in.getInt(in.readerIndex());
      if (start == VERSION_1 || start == VERSION_2) {
        if (trusted.contains(context.channel().remoteAddress())) {
          context.pipeline().addAfter(context.name(), null, new Receiver());
          context
              .pipeline()
              .addAfter(context.name(), null, new HAProxyMessageDecoder(LONGEST_EXTENSIONS));
        } else {
          in.skipBytes(in.readableBytes());
          warn(context.channel(), "it is not in proxy-protocol-networks");
          context.fireExceptionCaught(
              ErrorCode.UNTRUSTED_PROXY.exception(hostOf(context.channel())));
        }
      }
      context.pipeline().remove(this);
    }
  }

  /** After a bad header it stays, so that nothing reaches the endpoint as the balancer's own. */
  private final class Receiver extends SimpleChannelInboundHandler<Object> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, Object message) {
      if (!(message instanceof HAProxyMessage header)) {
        return;
      }
      // A health check names no client, and a client on the balancer's Unix socket has no address.
      AddressFamily family = header.proxiedProtocol().addressFamily();
      if (header.command() == HAProxyCommand.PROXY
          && (family == AddressFamily.AF_IPv4 || family == AddressFamily.AF_IPv6)) {
        InetAddress host = InetAddresses.forString(header.sourceAddress());
        context.fireUserEventTriggered(
            new ProxiedClient(new InetSocketAddress(host, header.sourcePort())));
      }
      context.pipeline().remove(this);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (!(cause instanceof IOException)) {
        warn(context.channel(), "it is malformed");
      }
      context.close();
    }
  }
}
