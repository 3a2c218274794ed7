package dev.keepopen.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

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
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;

/** Answers {@code GET /metrics}, one request for each connection. */
public final class MetricsEndpoint {
  private static final int CONNECTION_SECONDS = 10;
  private static final int MOST_CONNECTIONS = 64;

  private final Meters meters;
  private final AtomicInteger connections = new AtomicInteger();

  public MetricsEndpoint(Meters meters) {
    this.meters = meters;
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
    if (!new QueryStringDecoder(request.uri()).rawPath().equals("/metrics")) {
      return response(HttpResponseStatus.NOT_FOUND, "The metrics are at /metrics.\n");
    }
    if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
      FullHttpResponse refusal = response(HttpResponseStatus.METHOD_NOT_ALLOWED, "Use GET.\n");
      refusal.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD");
      return refusal;
    }
    return response(HttpResponseStatus.OK, meters.scrape());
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
