package dev.keepopen.session.cluster;

import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.image.LinkImage;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A link with what its pool knows of it. The fields without accessors belong to the pool's lock.
 */
public final class PooledLink {
  /** Where it is, from the pool's side. */
  enum Status {
    IDLE,
    /** A session runs a command on it, which counts as work for the engine. */
    RUNNING,
    /** The command has taken so long that it probably waits for something. */
    BLOCKED,
    /** A session holds it between commands. */
    HELD,
    CLOSED
  }

  private final EngineLink connection;
  private final Node node;
  private final LinkPool pool;
  private LinkImage image;

  EventLoop loop;
  SharedLogin login;

  /** Differs from {@link #login} while it logs in for a session. */
  SharedLogin lentFor;

  /** Whether it has been lent to log in anew, and so may lose {@link #login}. */
  boolean loggingIn;

  int loginEpoch;
  Status status = Status.HELD;
  long since;
  boolean retired;

  /** It serves one session until it closes, and counts toward no cap. */
  boolean setAside;

  @Nullable LinkHolder lastUser;
  volatile @Nullable LinkHolder holder;
  volatile boolean lost;
  private @Nullable CompletableFuture<Void> killed;

  PooledLink(
      EngineLink connection, Node node, LinkPool pool, LinkRequest request, LinkImage image) {
    this.connection = connection;
    this.node = node;
    this.pool = pool;
    this.image = image;
    loop = request.loop();
    login = request.login();
    lentFor = login;
  }

  public EngineLink connection() {
    return connection;
  }

  public Node node() {
    return node;
  }

  public LinkPool pool() {
    return pool;
  }

  public LinkImage image() {
    return image;
  }

  public void setImage(LinkImage value) {
    image = value;
  }

  /** The cluster's {@link Cluster#privilegeEpoch} before it logged in. */
  public int loginEpoch() {
    return loginEpoch;
  }

  /** The session that had it before the present one; null since a login. */
  public @Nullable LinkHolder lastUser() {
    return lastUser;
  }

  /** Whether the engine or the network closed it. */
  public boolean isLost() {
    return lost;
  }

  /** Stops the statement that the engine is running on it. */
  public CompletableFuture<Void> killStatement(LinkKiller.Asker asker) {
    return LinkKiller.kill(this, true, asker);
  }

  /** Ends its thread in the engine. All callers get the outcome of the first. */
  public synchronized CompletableFuture<Void> kill(LinkKiller.Asker asker) {
    if (killed == null) {
      killed = LinkKiller.kill(this, false, asker);
    }
    return killed;
  }

  /** Whether it is one of the few that are kept for logins and KILL. */
  public boolean isFromReserve() {
    return pool.equals(node.reserve());
  }
}
