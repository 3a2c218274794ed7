package dev.keepopen.session.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDomainSocketChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.kqueue.KQueue;
import io.netty.channel.kqueue.KQueueDomainSocketChannel;
import io.netty.channel.kqueue.KQueueIoHandler;
import io.netty.channel.kqueue.KQueueServerDomainSocketChannel;
import io.netty.channel.kqueue.KQueueServerSocketChannel;
import io.netty.channel.kqueue.KQueueSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;

/** Epoll or kqueue where present, else NIO. Addresses are the JDK's, for TCP or a Unix socket. */
public enum Transport {
  EPOLL,
  KQUEUE,
  NIO;

  public static Transport best() {
    return Epoll.isAvailable() ? EPOLL : KQueue.isAvailable() ? KQUEUE : NIO;
  }

  /** The transport whose channels can live on these loops. */
  public static Transport of(EventLoopGroup loops) {
    if (loops instanceof IoEventLoopGroup io) {
      if (Epoll.isAvailable() && io.isIoType(EpollIoHandler.class)) {
        return EPOLL;
      }
      if (KQueue.isAvailable() && io.isIoType(KQueueIoHandler.class)) {
        return KQUEUE;
      }
    }
    return NIO;
  }

  public EventLoopGroup newEventLoops(int count, String threadName, boolean daemon) {
    IoHandlerFactory handlers =
        switch (this) {
          case EPOLL -> EpollIoHandler.newFactory();
          case KQUEUE -> KQueueIoHandler.newFactory();
          case NIO -> NioIoHandler.newFactory();
        };
    return new MultiThreadIoEventLoopGroup(
        count, new DefaultThreadFactory(threadName, daemon), handlers);
  }

  public ChannelFactory<Channel> clientChannels(SocketAddress address) {
    boolean unix = address instanceof UnixDomainSocketAddress;
    return switch (this) {
      case EPOLL -> unix ? EpollDomainSocketChannel::new : EpollSocketChannel::new;
      case KQUEUE -> unix ? KQueueDomainSocketChannel::new : KQueueSocketChannel::new;
      case NIO -> unix ? NioDomainSocketChannel::new : NioSocketChannel::new;
    };
  }

  public ChannelFactory<ServerChannel> serverChannels(SocketAddress address) {
    boolean unix = address instanceof UnixDomainSocketAddress;
    return switch (this) {
      case EPOLL -> unix ? EpollServerDomainSocketChannel::new : EpollServerSocketChannel::new;
      case KQUEUE -> unix ? KQueueServerDomainSocketChannel::new : KQueueServerSocketChannel::new;
      case NIO -> unix ? NioServerDomainSocketChannel::new : NioServerSocketChannel::new;
    };
  }

  /** The address in the form that this transport binds and connects to. */
  public SocketAddress adapt(SocketAddress address) {
    return this != NIO && address instanceof UnixDomainSocketAddress unix
        ? new DomainSocketAddress(unix.getPath().toString())
        : address;
  }
}
