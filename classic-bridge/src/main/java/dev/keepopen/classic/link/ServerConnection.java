package dev.keepopen.classic.link;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Throwables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.classic.wire.Greeting;
import dev.keepopen.classic.wire.PacketReader;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.RowMemory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.SslContext;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One pipelining connection to a classic server. */
public final class ServerConnection extends ChannelInboundHandlerAdapter implements EngineLink {
  private static final Logger LOG = LoggerFactory.getLogger(ServerConnection.class);
  private static final long LARGEST_PACKET = (1L << 30) + 1024;

  private final Channel channel;
  private final LinkOptions options;
  private final PacketReader in;
  private final PacketWriter out;
  private final CommandEncoder encoder;
  private final @Nullable RowGate rows;
  private final Deque<Exchange> exchanges = new ArrayDeque<>(4);
  private final Map<Integer, RemoteStatement> statements = new HashMap<>();
  private final CompletableFuture<Void> closed = new CompletableFuture<>();
  private @Nullable Greeting greeting;
  private Bytes nonce = Bytes.EMPTY;
  private Capabilities capabilities = new Capabilities(0);
  private Completion lastOk = Completion.of(new ServerStatus(ServerStatus.AUTOCOMMIT));
  private boolean multiStatements;
  private boolean silent;
  private @Nullable Upload upload;
  private @Nullable Consumer<SqlError> lossListener;
  private @Nullable String lossReason;
  private @Nullable SqlError refusal;
  private @Nullable ResultSink slowReader;

  ServerConnection(Channel channel, LinkOptions options) {
    this(channel, options, null);
  }

  /**
   * @param rowMemory where large rows count, or null if they do not
   */
  ServerConnection(Channel channel, LinkOptions options, @Nullable RowMemory rowMemory) {
    this.rows =
        rowMemory == null ? null : new RowGate(rowMemory, channel, this::pace, this::refuseRow);
    this.channel = channel;
    this.options = options;
    this.in = new PacketReader(channel.alloc());
    this.out = new PacketWriter(channel);
    this.encoder = new CommandEncoder(this, out);
    channel.closeFuture().addListener(done -> closed.complete(null));
  }

  @Override
  public long threadId() {
    return greeting().connectionId();
  }

  @Override
  public String serverVersion() {
    return greeting().version();
  }

  @Override
  public LinkOptions options() {
    return options;
  }

  @Override
  public boolean allowsMultiStatements() {
    return multiStatements;
  }

  @Override
  public boolean isIdle() {
    return lossReason == null && exchanges.isEmpty();
  }

  /** The last OK or terminator received, which at first is the login's. */
  public Completion lastOk() {
    return lastOk;
  }

  @Override
  public void send(Command command, ResultSink sink) {
    if (lossReason == null) {
      out.reserve(CommandSize.of(command));
      command.dispatch(encoder, sink);
    } else {
      sink.error(lossError());
      sink.done();
    }
  }

  @Override
  public void flush() {
    out.flush();
  }

  @Override
  public CompletableFuture<Void> changeUser(Credential credential, String schema) {
    if (lossReason != null) {
      return failedFuture(new SqlException(lossError()));
    }
    Authentication authentication = new Authentication(this, credential, schema);
    statements.clear();
    out.continueAt(0);
    authentication.firstRequest().writeChangeUser(out.begin());
    out.end();
    expect(authentication);
    out.flush();
    return authentication.outcome();
  }

  @Override
  public CompletableFuture<Void> moveTo(EventLoop loop) {
    if (channel.eventLoop().equals(loop)) {
      return completedFuture(null);
    }
    CompletableFuture<Boolean> moved = new CompletableFuture<>();
    channel
        .deregister()
        .addListener(
            left ->
                loop.register(channel).addListener(joined -> moved.complete(joined.isSuccess())));
    return moved.thenAcceptAsync(
        succeeded -> {
          if (!succeeded) {
            throw ErrorCode.LINK_LOST.exception("it closed while idle");
          }
        },
        loop);
  }

  @Override
  public void onLoss(@Nullable Consumer<SqlError> listener) {
    lossListener = listener;
  }

  @Override
  public CompletableFuture<Void> closed() {
    return closed;
  }

  @Override
  public void close() {
    if (!channel.eventLoop().inEventLoop()) {
      channel.eventLoop().execute(this::close);
      return;
    }
    if (isIdle()) {
      // Without it the server would count the connection as aborted.
      out.continueAt(0);
      out.begin().writeByte(CommandCode.QUIT);
      out.end();
      out.flush();
    }
    abort("it was closed");
  }

  @Override
  public void sever(String reason) {
    if (channel.eventLoop().inEventLoop()) {
      abort(reason);
    } else {
      channel.eventLoop().execute(() -> sever(reason));
    }
  }

  @Override
  public CompletableFuture<Boolean> stayedSilent() {
    return CompletableFuture.supplyAsync(
        () -> {
          boolean before = silent;
          // A link that has changed loops since the call was idle just now.
          silent =
              channel.eventLoop().inEventLoop()
                  && !exchanges.isEmpty()
                  && channel.config().isAutoRead()
                  && channel.isWritable();
          return before && silent;
        },
        channel.eventLoop());
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    silent = false;
    in.feed((ByteBuf) message);
    ByteBuf packet;
    while (lossReason == null
        && (packet = in.next(LARGEST_PACKET, PacketReader.ANY_SEQUENCE)) != null) {
      Exchange oldest = exchanges.peekFirst();
      if (oldest == null) {
        boolean farewell = Wire.firstByte(packet) == StatusPackets.ERR;
        abort(farewell ? StatusPackets.readError(packet).toString() : "it sent a stray packet");
      } else {
        deliver(packet, oldest);
      }
    }
    if (lossReason != null) {
      in.release();
      return;
    }
    ResultSink sink = reader();
    if (sink != null) {
      sink.flush();
    }
    pace();
  }

  private void deliver(ByteBuf packet, Exchange oldest) {
    boolean complete = oldest.accept(packet);
    if (rows != null) {
      rows.passed(oldest.sink());
    }
    if (complete && exchanges.remove(oldest)) {
      upload = null;
      slowReader = null;
      channel.config().setAutoRead(true); // The next answer may be for another reader.
      oldest.finish();
    }
  }

  private @Nullable ResultSink reader() {
    Exchange oldest = exchanges.peekFirst();
    return oldest == null ? null : oldest.sink();
  }

  /** Reads on if the answer's reader keeps up, and then if there is room for the next row. */
  private void pace() {
    ResultSink sink = reader();
    if (sink == null) {
      return;
    }
    if (sink.isReady()) {
      channel.config().setAutoRead(rows == null || rows.admits(in.announced()));
    } else if (slowReader == null) {
      slowReader = sink;
      channel.config().setAutoRead(false);
      sink.whenReady(() -> resumeFor(sink));
    }
  }

  /** By now its answer may be over, and the link with another session on another loop. */
  private void resumeFor(ResultSink sink) {
    if (channel.eventLoop().inEventLoop() && sink.equals(slowReader)) {
      slowReader = null;
      channel.config().setAutoRead(rows == null || rows.admits(in.announced()));
    }
  }

  /** The rest of an answer cannot be read without the row, so the link is lost. */
  private void refuseRow(SqlError error) {
    if (lossReason == null) {
      refusal = error;
      abort("there was no room for a row");
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (upload != null) {
      upload.wake();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    abort("the other side closed it");
    in.release();
    out.release();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    boolean expected =
        Throwables.getCausalChain(cause).stream().anyMatch(IOException.class::isInstance);
    if (!expected && greeting != null) {
      LOG.warn("Closing the connection with thread id {}", threadId(), cause);
    }
    abort(reasonOf(cause));
  }

  static String reasonOf(Throwable failure) {
    Throwable root = Throwables.getRootCause(failure);
    if (root instanceof FileNotFoundException) {
      return "no such socket";
    }
    return Objects.requireNonNullElse(root.getMessage(), root.getClass().getSimpleName())
        .replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", ""); // Netty names the system call.
  }

  /** Closes the connection and fails what is outstanding. The first reason given counts. */
  void abort(String reason) {
    if (lossReason != null) {
      return;
    }
    lossReason = reason;
    if (rows != null) {
      rows.release();
    }
    if (channel.isRegistered() || channel.isOpen()) {
      channel.close();
    }
    if (lossListener != null) {
      lossListener.accept(lossError());
    }
    while (!exchanges.isEmpty()) {
      exchanges.removeFirst().fail(lossError());
    }
    if (upload != null) {
      upload.wake();
    }
  }

  String lossReason() {
    return requireNonNull(lossReason, "still open");
  }

  private SqlError lossError() {
    return refusal != null ? refusal : ErrorCode.LINK_LOST.error(lossReason());
  }

  void expect(Exchange exchange) {
    exchanges.addLast(exchange);
  }

  void afterWriting(Runnable task) {
    out.flush();
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(written -> task.run());
  }

  /** The writer, set to go on from the packet just received. */
  PacketWriter answering() {
    out.continueAt(in.nextSequence());
    return out;
  }

  void answer(Bytes payload) {
    payload.writeTo(answering().begin());
    out.end();
    out.flush();
  }

  /** The number after that of the packet just received. */
  int nextSequence() {
    return in.nextSequence();
  }

  /** Sends a borrowed packet that has no answer and belongs to no exchange. */
  void sendAside(ByteBuf payload) {
    if (!channel.isWritable()) {
      abort("it does not read what it is sent");
    } else if (lossReason == null) {
      out.continueAt(0);
      out.packet(payload);
      out.flush();
    }
  }

  Upload beginUpload() {
    Upload started = new Upload(channel, answering());
    upload = started;
    return started;
  }

  void greeted(Greeting received, Capabilities agreed) {
    greeting = received;
    nonce = received.nonce();
    capabilities = agreed;
  }

  /** Anything that came before the TLS handshake must not pass for part of the encrypted stream. */
  void startTls(SslContext tls, SocketAddress address) {
    checkState(in.bufferedBytes() == 0, "the server sent data ahead of the TLS handshake");
    out.flush();
    channel
        .pipeline()
        .addFirst(
            address instanceof InetSocketAddress peer
                ? tls.newHandler(channel.alloc(), peer.getHostString(), peer.getPort())
                : tls.newHandler(channel.alloc()));
  }

  boolean hasTls() {
    return capabilities.has(Capabilities.SSL);
  }

  boolean isPrivate() {
    return hasTls() || !(channel.remoteAddress() instanceof InetSocketAddress);
  }

  @CanIgnoreReturnValue
  Completion readOk(ByteBuf packet) {
    lastOk = StatusPackets.readOk(packet, capabilities);
    return lastOk;
  }

  Completion readTerminator(ByteBuf packet) {
    lastOk = StatusPackets.readTerminator(packet, capabilities);
    return lastOk;
  }

  ServerStatus status() {
    return lastOk.status().lasting();
  }

  Greeting greeting() {
    return requireNonNull(greeting, "not greeted yet");
  }

  Capabilities capabilities() {
    return capabilities;
  }

  Bytes nonce() {
    return nonce;
  }

  void setNonce(Bytes newNonce) {
    nonce = newNonce;
  }

  void setMultiStatements(boolean allowed) {
    multiStatements = allowed;
  }

  Map<Integer, RemoteStatement> statements() {
    return statements;
  }
}
