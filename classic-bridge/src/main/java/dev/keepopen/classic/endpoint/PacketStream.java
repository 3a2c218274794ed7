package dev.keepopen.classic.endpoint;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import dev.keepopen.classic.wire.Compression;
import dev.keepopen.classic.wire.PacketReader;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.limits.MemoryPool;
import dev.keepopen.session.limits.RowMemory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.ssl.SslContext;
import io.netty.util.concurrent.ScheduledFuture;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A client's socket as a stream of packets that are read one at a time, when somebody wants one.
 * Until then they wait, and past a limit so does the client.
 */
abstract class PacketStream extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(PacketStream.class);
  private static final int READ_AHEAD_LIMIT = 64 * 1024;
  private static final Duration LINGER = Duration.ofSeconds(2);

  private static final Duration READ_TIMEOUT = Duration.ofSeconds(30);

  final Channel channel;
  final PacketWriter out;
  private final PacketReader in;
  private @Nullable Consumer<ByteBuf> receiver;
  private MemoryPool.Claim memory;
  private @Nullable ScheduledFuture<?> readTimeout;
  private int expectedSequence;
  private @Nullable Runnable whenWritable;
  private @Nullable StallWatch stallWatch;
  private boolean lastWasShort;
  private boolean delivering;
  private boolean closing;

  PacketStream(Channel channel, MemoryPool pool) {
    memory = pool.newClaim();
    this.channel = channel;
    this.in = new PacketReader(channel.alloc());
    this.out = new PacketWriter(channel);
  }

  /** The largest packet that the client may send now. */
  abstract long packetLimit();

  /** Whether to take a command with this code now, though the last is still being answered. */
  abstract boolean wantsAhead(int code);

  /** Borrows such a command's packet. */
  abstract void readAhead(ByteBuf packet);

  /** No more packets will be read. Called once. */
  abstract void stopped();

  /** Has the first packet of a new exchange delivered, as a borrowed buffer. */
  final void readFirst(Consumer<ByteBuf> next) {
    read(0, next);
  }

  /** The same for a packet that goes on with the exchange. */
  final void readNext(Consumer<ByteBuf> next) {
    read(out.nextSequence(), next);
  }

  /** The same for a packet that comes beside an answer, whose numbering it leaves alone. */
  final void readAside(Consumer<ByteBuf> next) {
    read(PacketReader.ANY_SEQUENCE, next);
  }

  /** Counts what is received from now on in another pool. */
  final void countIn(MemoryPool pool) {
    if (!closing) {
      memory.close();
      memory = pool.newClaim();
    }
  }

  /** Counts values decoded from the packet, until the next is read. It may throw a SqlException. */
  final void countValues(int values) {
    memory.add((long) ClientLimits.BYTES_PER_PART * values);
  }

  final boolean isOpen() {
    return !closing && channel.isActive();
  }

  final boolean isWritable() {
    return channel.isWritable() || !isOpen();
  }

  /** Runs the task once the client has caught up, or gone. */
  final void whenWritable(Runnable task) {
    if (isWritable()) {
      task.run();
    } else {
      Runnable earlier = whenWritable;
      whenWritable =
          earlier == null
              ? task
              : () -> {
                earlier.run();
                task.run();
              };
    }
  }

  /** A row that counts in {@link RowMemory} has been written. */
  final void wroteLargeRow() {
    if (stallWatch == null) {
      stallWatch = new StallWatch(channel, RowMemory.SHARED::isWanted);
    }
    stallWatch.start();
  }

  /** Bytes sent ahead belong to the TLS handshake; if they are plain text, it fails. */
  final void startTls(SslContext tls) {
    ByteBuf ahead = in.takeUnread();
    channel.pipeline().addFirst(tls.newHandler(channel.alloc()));
    channel.pipeline().fireChannelRead(ahead);
  }

  final void startCompression(Compression algorithm) {
    out.compressWith(algorithm);
    in.decompressWith(algorithm);
  }

  /**
   * Sends a last error. The socket stays open for a moment and takes in what the client is still
   * sending, because closing it now could reset it before the client has read the error.
   */
  final void failAndClose(SqlError error) {
    if (isOpen()) {
      StatusPackets.writeError(out.begin(), error);
      out.end();
      stop();
      channel.config().setAutoRead(true);
      channel
          .writeAndFlush(Unpooled.EMPTY_BUFFER)
          .addListener(
              sent -> {
                if (channel instanceof DuplexChannel duplex && duplex.isActive()) {
                  duplex.shutdownOutput();
                }
              });
    }
  }

  /** Closes once what has been written is out, however slowly the client reads. */
  final void closeWhenSent() {
    out.flush();
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(sent -> close());
  }

  /** Closes once what has been written is out, or a client that does not read has had its time. */
  final void close() {
    if (!closing) {
      stop();
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  @Override
  public final void channelRead(ChannelHandlerContext context, Object message) {
    if (closing) {
      ((ByteBuf) message).release();
    } else {
      in.feed((ByteBuf) message);
      deliver();
    }
  }

  @Override
  public final void channelWritabilityChanged(ChannelHandlerContext context) {
    wakeWriter();
  }

  @Override
  public final void channelInactive(ChannelHandlerContext context) {
    stop();
    in.release();
    out.release();
  }

  @Override
  public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (Throwables.getCausalChain(cause).stream().anyMatch(IOException.class::isInstance)) {
      LOG.debug("Connection from {} failed", channel.remoteAddress(), cause);
      channel.close();
    } else {
      failAndClose(ErrorCode.describe(cause));
    }
  }

  private void read(int sequence, Consumer<ByteBuf> next) {
    expectedSequence = sequence;
    receiver = next;
    deliver();
  }

  /** A loop rather than recursion, because a receiver may ask for the next packet at once. */
  private void deliver() {
    if (delivering) {
      return;
    }
    delivering = true;
    try {
      ByteBuf packet;
      while (!closing && receiver != null && (packet = nextPacket()) != null) {
        Consumer<ByteBuf> current = receiver;
        receiver = null;
        if (expectedSequence != PacketReader.ANY_SEQUENCE) {
          out.continueAt(in.nextSequence());
        }
        lastWasShort = packet.readableBytes() <= CommandWindow.LONGEST;
        current.accept(packet);
      }
      while (!closing
          && receiver == null
          && lastWasShort
          && wantsAhead(in.peekCommand((int) Math.min(CommandWindow.LONGEST, packetLimit())))) {
        readAhead(requireNonNull(in.next(CommandWindow.LONGEST, 0)));
      }
    } catch (RuntimeException failure) {
      failAndClose(ErrorCode.describe(failure));
    } finally {
      delivering = false;
    }
    if (closing) {
      in.release(); // Now, as its memory no longer counts.
    }
    // Reading on while a command runs is how a client that has gone is noticed.
    channel
        .config()
        .setAutoRead(closing || receiver != null || in.bufferedBytes() < READ_AHEAD_LIMIT);
  }

  private @Nullable ByteBuf nextPacket() {
    try {
      return countedPacket();
    } catch (SqlException framingError) {
      out.continueAt(in.nextSequence());
      throw framingError;
    }
  }

  /**
   * A packet counts until the next is asked for. A length alone claims nothing, but can rule it
   * out.
   */
  private @Nullable ByteBuf countedPacket() {
    long limit = packetLimit();
    long room = memory.room();
    ByteBuf packet;
    try {
      packet = in.next(Math.min(limit, room), expectedSequence);
    } catch (SqlException e) {
      throw room < limit && ErrorCode.PACKET_TOO_LARGE.matches(e) ? memory.refusal() : e;
    }
    memory.resize(in.bufferedBytes() + (packet == null ? 0L : packet.readableBytes()));
    watchForStall(packet == null && memory.isLarge());
    return packet;
  }

  /** A client that stops halfway through a large packet must not keep the memory from others. */
  private void watchForStall(boolean halfway) {
    if (readTimeout != null) {
      readTimeout.cancel(false);
      readTimeout = null;
    }
    if (halfway) {
      readTimeout =
          channel
              .eventLoop()
              .schedule(
                  () -> failAndClose(ErrorCode.READ_TIMEOUT.error()),
                  READ_TIMEOUT.toSeconds(),
                  TimeUnit.SECONDS);
    }
  }

  private void stop() {
    if (closing) {
      return;
    }
    out.flush();
    closing = true;
    watchForStall(false);
    memory.close();
    if (!delivering) {
      in.release();
    }
    stopped();
    wakeWriter();
    if (channel.isActive()) {
      ScheduledFuture<?> deadline =
          channel
              .eventLoop()
              .schedule(() -> channel.close(), LINGER.toMillis(), TimeUnit.MILLISECONDS);
      channel.closeFuture().addListener(closed -> deadline.cancel(false));
    }
  }

  private void wakeWriter() {
    Runnable task = whenWritable;
    if (task != null && isWritable()) {
      whenWritable = null;
      task.run();
    }
  }
}
