package dev.keepopen.session.core;

import static com.google.common.base.Preconditions.checkArgument;

import dev.keepopen.session.cluster.ClusterSettings;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.variables.GlobalVariables;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.List;

/**
 * What a {@link SessionManager} is made from.
 *
 * @param nodes the engines of one cluster, in order of preference
 * @param embedded the engine is ours: a MariaDB takes PROXY headers, and no client may use the
 *     service account
 * @param engineConnections the cap per node on links that run clients' statements; 0 for as many as
 *     keep the engine busy
 * @param connectionsPerAccount how many of those one account may have; 0 for all
 * @param linkWait how long a session waits for a link when all are in use
 * @param strictSharing every statement is opaque, and every login reaches the engine
 * @param mysqlMode a MariaDB engine is presented as MySQL 8.4
 * @param serverId from 1 to 127; it becomes the top byte of every session id
 * @param onShutdownRequest called on an event loop after a privileged SHUTDOWN; must not block
 */
public record SessionSettings(
    EventLoopGroup eventLoops,
    List<NodeAddress> nodes,
    boolean embedded,
    int engineConnections,
    int connectionsPerAccount,
    Duration linkWait,
    boolean strictSharing,
    ClusterSettings cluster,
    boolean mysqlMode,
    int serverId,
    GlobalVariables globals,
    Runnable onShutdownRequest) {
  public static final Duration DEFAULT_LINK_WAIT = Duration.ofSeconds(10);

  public SessionSettings {
    checkArgument(serverId >= 1 && serverId <= 127, "server id must be from 1 to 127");
    checkArgument(engineConnections >= 0, "engine connections must not be negative");
  }
}
