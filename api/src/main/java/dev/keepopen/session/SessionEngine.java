package dev.keepopen.session;

import dev.keepopen.session.net.Transport;
import io.netty.channel.ChannelFactory;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.ServerChannel;
import java.net.InetSocketAddress;

/** Gives protocols their sessions. Safe to use from any thread. */
public interface SessionEngine {
  /** The loops on which clients must live. The server owns them. */
  EventLoopGroup eventLoops();

  /** Makes TCP listeners of the kind that can live on {@link #eventLoops()}. */
  default ChannelFactory<ServerChannel> tcpListeners() {
    return Transport.of(eventLoops()).serverChannels(new InetSocketAddress(0));
  }

  /** A session that is not logged in yet. The caller must close it. */
  Session newSession(Client client);
}
