package dev.keepopen.xclient;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import dev.keepopen.proto.Mysqlx;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxNotice;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.proto.wire.Compressor;
import dev.keepopen.proto.wire.Decompressor;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.FrameReader;
import dev.keepopen.proto.wire.WireException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.SslHandler;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes requests, and hands each frame of the server to the oldest one not yet answered. */
final class Connection extends ChannelInboundHandlerAdapter {
  private static final int LARGEST_FRAME = 1 << 30;
  private static final int SMALLEST_TO_COMPRESS = 256;
  private static final int CLASSIC_GREETING = 10;

  /** Shutdown, idle timeout and kill: the server's last words. */
  private static final Set<Integer> FAREWELLS = Set.of(1053, 1810, 3169);

  final Channel channel;

  /** Completes with the reason, which is what requests then fail with. */
  final CompletableFuture<XException> closed = new CompletableFuture<>();

  private final Consumer<MysqlxNotice.Frame> noticeListener;
  private final FrameReader reader;
  private final Queue<Exchange<?>> unanswered = new ArrayDeque<>();
  private final Runnable flushTask = this::flush;
  private @Nullable ByteBuf unsent;
  private @Nullable Compressor compressor;
  private @Nullable Decompressor decompressor;
  private boolean reading;
  private boolean paused;
  private volatile @Nullable XException failure;

  Connection(Channel channel, Consumer<MysqlxNotice.Frame> noticeListener) {
    this.channel = channel;
    this.noticeListener = noticeListener;
    reader = new FrameReader(channel.alloc());
  }

  /** The only method that may be called from outside the event loop. */
  boolean isOpen() {
    return failure == null;
  }

  CompletableFuture<Reply> send(ClientMessages.Type type, MessageLite request) {
    return send(type, request, Exchange.forReply(null));
  }

  /** Requests of one turn of the event loop share a write. */
  <T> CompletableFuture<T> send(
      ClientMessages.Type type, MessageLite request, Exchange<T> exchange) {
    if (failure != null) {
      exchange.outcome.completeExceptionally(failure);
      return exchange.outcome;
    }
    if (unsent == null) {
      unsent = channel.alloc().ioBuffer();
      if (!reading) {
        channel.eventLoop().execute(flushTask);
      }
    }
    // The server takes compressed frames only while a session is logged in.
    boolean ofSession = type.getNumber() >= ClientMessages.Type.SQL_STMT_EXECUTE_VALUE;
    if (compressor != null && ofSession && request.getSerializedSize() >= SMALLEST_TO_COMPRESS) {
      ByteBuf plain = Unpooled.buffer();
      try {
        Frame.write(plain, type.getNumber(), request);
        compressor.writeClientFrame(unsent, plain);
      } finally {
        plain.release();
      }
    } else {
      Frame.write(unsent, type.getNumber(), request);
    }
    unanswered.add(exchange);
    return exchange.outcome;
  }

  CompletableFuture<Void> startTls(SslHandler tls) {
    CompletableFuture<Void> secured = new CompletableFuture<>();
    // Anyone on the path could have added such bytes, and they would pass for protected ones.
    if (reader.buffered() > 0) {
      fail(malformed("plain text follows the start of TLS"));
    }
    closed.thenAccept(secured::completeExceptionally);
    tls.setHandshakeTimeoutMillis(0); // The connect timeout covers it.
    tls.handshakeFuture()
        .addListener(
            handshake -> {
              if (handshake.isSuccess()) {
                secured.complete(null);
              } else {
                fail(XException.TLS_FAILED, "The TLS handshake failed", handshake.cause());
              }
            });
    channel.pipeline().addFirst(tls);
    return secured;
  }

  void startCompression(Algorithm algorithm) {
    compressor = algorithm.newCompressor(algorithm.defaultLevel());
    decompressor = algorithm.newDecompressor();
  }

  /** Closes at once. The first reason stands. */
  void fail(XException reason) {
    if (failure != null) {
      return;
    }
    failure = reason;
    channel.close();
    // Later, because a caller further up may still be reading a frame.
    channel.eventLoop().execute(this::releaseBuffers);
    closed.complete(reason);
    for (Exchange<?> exchange; (exchange = unanswered.poll()) != null; ) {
      exchange.outcome.completeExceptionally(reason);
    }
  }

  void fail(int code, String what, Throwable cause) {
    Throwable root = cause;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    String why = Objects.requireNonNullElse(root.getMessage(), root.getClass().getSimpleName());
    fail(XException.fatal(code, what + ": " + why, cause));
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object bytes) {
    if (failure != null) {
      ((ByteBuf) bytes).release();
      return;
    }
    reader.add((ByteBuf) bytes);
    readFrames();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    // What arrived before the end still counts, so a paused reader gets here when it resumes.
    if (!paused) {
      fail(XException.fatal(XException.CONNECTION_LOST, "The server closed the connection"));
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(XException.CONNECTION_LOST, "The connection was lost", cause);
  }

  private void readFrames() {
    reading = true;
    try {
      for (Frame frame;
          failure == null && !paused && (frame = reader.next(LARGEST_FRAME)) != null; ) {
        accept(frame);
      }
    } catch (WireException | InvalidProtocolBufferException e) {
      fail(malformed(String.valueOf(e.getMessage())));
    } finally {
      reading = false;
      flush();
    }
  }

  private void accept(Frame frame) throws WireException, InvalidProtocolBufferException {
    ServerMessages.Type type = ServerMessages.Type.forNumber(frame.type());
    Exchange<?> exchange = unanswered.peek();
    if (type == ServerMessages.Type.NOTICE) {
      notice(frame.parse(MysqlxNotice.Frame.parser()), exchange);
    } else if (type == ServerMessages.Type.COMPRESSION && decompressor != null) {
      reader.inflate(frame, decompressor, LARGEST_FRAME);
    } else if (type == ServerMessages.Type.ERROR) {
      XException error = XException.of(frame.parse(Mysqlx.Error.parser()));
      if (error.isFatal() || exchange == null) {
        fail(error);
      } else {
        unanswered.remove().outcome.completeExceptionally(error);
      }
    } else if (type == null || exchange == null) {
      fail(unexpected(frame));
    } else {
      acceptReply(type, frame, exchange);
    }
  }

  private void acceptReply(ServerMessages.Type type, Frame frame, Exchange<?> exchange)
      throws WireException {
    switch (type) {
      case RESULTSET_COLUMN_META_DATA -> exchange.column(frame);
      case RESULTSET_ROW -> pauseUntil(exchange.row(frame));
      case RESULTSET_FETCH_DONE,
          RESULTSET_FETCH_SUSPENDED,
          RESULTSET_FETCH_DONE_MORE_RESULTSETS,
          RESULTSET_FETCH_DONE_MORE_OUT_PARAMS ->
          exchange.endRows(frame.type());
      case OK,
          SQL_STMT_EXECUTE_OK,
          CONN_CAPABILITIES,
          SESS_AUTHENTICATE_CONTINUE,
          SESS_AUTHENTICATE_OK -> {
        // It stays queued until its last frame is understood, so that a bad one fails it.
        exchange.succeed(frame);
        unanswered.poll();
      }
      case NOTICE, ERROR, COMPRESSION -> fail(unexpected(frame));
    }
  }

  private void notice(MysqlxNotice.Frame notice, @Nullable Exchange<?> exchange)
      throws InvalidProtocolBufferException {
    noticeListener.accept(notice);
    if (notice.getScope() == MysqlxNotice.Frame.Scope.LOCAL) {
      if (exchange != null) {
        exchange.notices.add(notice);
      }
    } else if (notice.getType() == MysqlxNotice.Frame.Type.WARNING_VALUE) {
      MysqlxNotice.Warning warning = MysqlxNotice.Warning.parseFrom(notice.getPayload());
      if (FAREWELLS.contains(warning.getCode())) {
        fail(XException.fatal(warning.getCode(), warning.getMsg()));
      }
    }
  }

  private void pauseUntil(@Nullable CompletableFuture<?> ready) {
    if (ready != null && !ready.isDone()) {
      paused = true;
      channel.config().setAutoRead(false);
      ready.whenCompleteAsync((value, ignored) -> resume(), channel.eventLoop());
    }
  }

  private void resume() {
    paused = false;
    try {
      readFrames();
    } catch (RuntimeException e) {
      fail(XException.CONNECTION_LOST, "The connection was lost", e);
    }
    if (!paused && !channel.isActive()) {
      fail(XException.fatal(XException.CONNECTION_LOST, "The server closed the connection"));
    }
    channel.config().setAutoRead(!paused);
  }

  private void flush() {
    ByteBuf bytes = unsent;
    if (bytes != null && failure == null) {
      unsent = null;
      // A failed write needs no handling: the read that follows tells more, such as a last error.
      channel.writeAndFlush(bytes);
    }
  }

  private void releaseBuffers() {
    reader.close();
    if (unsent != null) {
      unsent.release();
      unsent = null;
    }
    if (compressor != null) {
      compressor.close();
    }
    if (decompressor != null) {
      decompressor.close();
    }
  }

  private static XException unexpected(Frame frame) {
    return malformed(
        frame.type() == CLASSIC_GREETING
            ? "this port speaks the classic protocol, not the X Protocol"
            : "a message of type " + frame.type() + " was not expected");
  }

  static XException malformed(String why) {
    return XException.fatal(XException.MALFORMED_REPLY, "Cannot understand the server: " + why);
  }
}
