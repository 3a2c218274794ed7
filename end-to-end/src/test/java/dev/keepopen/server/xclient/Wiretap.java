package dev.keepopen.server.xclient;

import static dev.keepopen.xclient.BlockingClient.await;

import dev.keepopen.session.net.Transport;
import dev.keepopen.testing.Hex;
import dev.keepopen.xclient.XClient;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** A client without TLS, whose traffic is recorded. */
final class Wiretap extends ChannelDuplexHandler implements AutoCloseable {
  private final EventLoopGroup loop = Transport.NIO.newEventLoops(1, "wiretap", true);
  private final List<List<String>> writes = new CopyOnWriteArrayList<>();
  final AtomicLong bytesRead = new AtomicLong();
  final AtomicLong bytesWritten = new AtomicLong();
  final XClient client;

  Wiretap(String url) {
    client = await(XClient.to(url + "&ssl-mode=DISABLED").eventLoops(loop, this::tapped).connect());
  }

  private Channel tapped() {
    Channel channel = new NioSocketChannel();
    channel.pipeline().addFirst(this);
    return channel;
  }

  /**
   * The message types of each write since the last call. The client writes again only after it has
   * waited for an answer, so each is a round trip. A Reset with keep_open shows as 6.1.
   */
  List<List<String>> takeRoundTrips() {
    List<List<String>> taken = List.copyOf(writes);
    writes.clear();
    return taken;
  }

  /** Makes calls in one turn of the event loop, and waits for the future that they give. */
  <T> T inOneTurn(Supplier<CompletableFuture<T>> calls) {
    return await(CompletableFuture.supplyAsync(calls, loop).thenCompose(future -> future));
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    ByteBuf bytes = ((ByteBuf) message).duplicate();
    bytesWritten.addAndGet(bytes.readableBytes());
    List<String> types = new ArrayList<>();
    while (bytes.isReadable()) {
      ByteBuf frame = bytes.readSlice(bytes.readIntLE());
      types.add(Hex.dump(frame).equals("06 08 01") ? "6.1" : "" + frame.getByte(0));
    }
    writes.add(types);
    context.write(message, promise);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    bytesRead.addAndGet(((ByteBuf) message).readableBytes());
    context.fireChannelRead(message);
  }

  @Override
  public void close() {
    client.blocking().close();
    loop.shutdownGracefully(0, 10, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
