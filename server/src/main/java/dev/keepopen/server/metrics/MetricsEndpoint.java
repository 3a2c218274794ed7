package dev.keepopen.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Operations;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.util.concurrent.ScheduledFuture;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Answers {@code /metrics}, {@code /healthz} and {@code /readyz}, one request for each connection.
 */
public final class MetricsEndpoint {
  private static final int CONNECTION_SECONDS = 10;
  private static final int MOST_CONNECTIONS = 64;

  private static final Set<String> PATHS = Set.of("/metrics", "/healthz", "/readyz");

  /** HAProxy checks with OPTIONS unless it is told otherwise. */
  private static final Set<HttpMethod> METHODS =
      Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.OPTIONS);

  private record Server(Operations operations, Meters meters) {}

  private final AtomicInteger connections = new AtomicInteger();

  private volatile @Nullable Server server;
  private volatile boolean stopping;

  /** The start is over. Until now, only {@code /healthz} has succeeded. */
  public void serve(Operations operations) {
    server = new Server(operations, new Meters(operations));
  }

  /** Makes {@code /readyz} fail. The others go on. */
  public void announceShutdown() {
    stopping = true;
  }

  /** Takes an accepted channel. A scrape runs on its loop, so that should serve no sessions. */
  public void attach(Channel channel) {
    ScheduledFuture<?> limit =
        channel.eventLoop().schedule(() -> channel.close(), CONNECTION_SECONDS, SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              limit.cancel(false);
              connections.decrementAndGet();
            });
    if (connections.incrementAndGet() > MOST_CONNECTIONS) {
      channel.close();
    } else {
      channel.pipeline().addLast(new HttpServerCodec(), new Responder());
    }
  }

  private FullHttpResponse respond(HttpRequest request) {
    if (request.decoderResult().isFailure()) {
      return response(HttpResponseStatus.BAD_REQUEST, "This port speaks HTTP.\n");
    }
    String path = new QueryStringDecoder(request.uri()).rawPath();
    if (!PATHS.contains(path)) {
      return response(HttpResponseStatus.NOT_FOUND, "There are /metrics, /healthz and /readyz.\n");
    }
    if (!METHODS.contains(request.method())) {
      FullHttpResponse refusal = response(HttpResponseStatus.METHOD_NOT_ALLOWED, "Use GET.\n");
      refusal.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD, OPTIONS");
      return refusal;
    }
    Server started = server;
    if (path.equals("/healthz")) {
      return response(HttpResponseStatus.OK, "Alive.\n");
    }
    if (started == null) {
      return response(HttpResponseStatus.SERVICE_UNAVAILABLE, "Starting.\n");
    }
    return path.equals("/metrics")
        ? response(HttpResponseStatus.OK, started.meters().scrape())
        : readiness(started.operations());
  }

  /**
   * It names no cause, since the port has no authentication and an engine's error can name an
   * account.
   */
  private FullHttpResponse readiness(Operations operations) {
    if (stopping) {
      return response(HttpResponseStatus.SERVICE_UNAVAILABLE, "Stopping.\n");
    }
    return operations.nodes().stream().anyMatch(NodeReport::servesSessions)
        ? response(HttpResponseStatus.OK, "Ready.\n")
        : response(HttpResponseStatus.SERVICE_UNAVAILABLE, "No node can serve.\n");
  }

  private static FullHttpResponse response(HttpResponseStatus status, String text) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(text.getBytes(UTF_8)));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
        .setInt(HttpHeaderNames.CONTENT_LENGTH, response.content().readableBytes());
    return response;
  }

  private final class Responder extends SimpleChannelInboundHandler<HttpObject> {
    private boolean answered;

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
      if (message instanceof HttpRequest request && !answered) {
        answered = true;
        context.writeAndFlush(respond(request)).addListener(ChannelFutureListener.CLOSE);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (!(cause instanceof IOException)) {
        LoggerFactory.getLogger(MetricsEndpoint.class).warn("A scrape failed", cause);
      }
      context.close();
    }
  }
}
