package dev.keepopen.server;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.classic.endpoint.ClassicEndpoint;
import dev.keepopen.proto.Mysqlx;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Waits for an external engine that is down at the start, and tells clients so meanwhile. */
final class EngineWait {
  private static final Logger LOG = LoggerFactory.getLogger(EngineWait.class);
  private static final Duration PAUSE = Duration.ofMillis(500);
  private static final Duration REMINDER = Duration.ofMinutes(1);
  private static final Duration LINGER = Duration.ofSeconds(2);
  private static final SqlError REFUSAL = ErrorCode.WAITING_FOR_ENGINE.error();

  private final Listeners classic;
  private final Listeners x;
  private @Nullable SqlError logged;
  private long loggedAt;

  EngineWait(Listeners classic, Listeners x) {
    this.classic = classic;
    this.x = x;
  }

  /** The first attempt that succeeds, or that fails for a reason that waiting will not mend. */
  <T> Future<T> repeat(Supplier<CompletableFuture<T>> attempt) throws InterruptedException {
    while (true) {
      CompletableFuture<T> outcome = attempt.get();
      try {
        outcome.get();
        return outcome;
      } catch (ExecutionException e) {
        Throwable failure = requireNonNull(e.getCause());
        if (!mayPass(failure)) {
          return outcome;
        }
        log(ServiceLink.detail(failure));
      }
      classic.accept(client -> refuse(client, EngineWait::writeClassicRefusal));
      x.accept(client -> refuse(client, EngineWait::writeXRefusal));
      Thread.sleep(PAUSE.toMillis());
    }
  }

  private static boolean mayPass(Throwable failure) {
    return Cluster.isNodeFailure(failure) || ErrorCode.TOO_MANY_CONNECTIONS.matches(failure);
  }

  private void log(SqlError reason) {
    if (!reason.equals(logged) || System.nanoTime() - loggedAt >= REMINDER.toNanos()) {
      LOG.warn("Waiting for the engine: {}", reason.message());
      logged = reason;
      loggedAt = System.nanoTime();
    }
  }

  /** Closing at once, with the client's first bytes unread, could lose it the error. */
  private static void refuse(Channel client, Consumer<Channel> write) {
    client.pipeline().addLast(new Drain());
    write.accept(client);
    client.eventLoop().schedule(() -> client.close(), LINGER.toMillis(), MILLISECONDS);
  }

  private static void writeClassicRefusal(Channel client) {
    ClassicEndpoint.writeInPlaceOfGreeting(REFUSAL, client);
  }

  private static void writeXRefusal(Channel client) {
    ByteBuf frame = client.alloc().buffer();
    Frame.write(
        frame,
        Mysqlx.ServerMessages.Type.ERROR_VALUE,
        Mysqlx.Error.newBuilder()
            .setSeverity(Mysqlx.Error.Severity.FATAL)
            .setCode(REFUSAL.code())
            .setSqlState(REFUSAL.sqlState())
            .setMsg(REFUSAL.message().toString())
            .build());
    client.writeAndFlush(frame);
  }

  private static final class Drain extends SimpleChannelInboundHandler<ByteBuf> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf ignored) {}

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }
}
