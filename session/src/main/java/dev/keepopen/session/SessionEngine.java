package dev.keepopen.session;

import io.netty.channel.EventLoopGroup;

/** Gives protocols their sessions. Safe to use from any thread. */
public interface SessionEngine {
  /** The loops on which clients must live. The server owns them. */
  EventLoopGroup eventLoops();

  /** A session that is not logged in yet. The caller must close it. */
  Session newSession(Client client);
}
