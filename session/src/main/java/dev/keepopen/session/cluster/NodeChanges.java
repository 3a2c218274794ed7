package dev.keepopen.session.cluster;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toSet;

import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoopGroup;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a running cluster other nodes, logins or pool sizes. A node that is no longer wanted is
 * drained, and dropped once its last link has closed. Safe to use from any thread.
 */
public final class NodeChanges {
  private static final Logger LOG = LoggerFactory.getLogger(NodeChanges.class);

  private final Cluster cluster;
  private final NodeList nodes;
  private final EventLoopGroup loops;

  private boolean closed;

  NodeChanges(Cluster cluster, NodeList nodes, EventLoopGroup loops) {
    this.cluster = cluster;
    this.nodes = nodes;
    this.loops = loops;
  }

  /**
   * Tries the addresses, and changes nothing. It fails with an IllegalArgumentException that says
   * why the cluster could not go on with them.
   *
   * @param changed the names of those that are new, or have another login or other TLS settings
   */
  public CompletableFuture<Void> check(List<NodeAddress> wanted, Set<String> changed) {
    boolean sameNodes =
        nodes.stream()
            .filter(node -> !node.isRemoved())
            .map(Node::name)
            .collect(toSet())
            .equals(wanted.stream().map(NodeAddress::name).collect(toSet()));
    List<CompletableFuture<Boolean>> writers =
        wanted.stream()
            .filter(address -> !sameNodes || changed.contains(address.name()))
            .map(address -> couldWrite(address, changed.contains(address.name())))
            .toList();
    return CompletableFuture.allOf(writers.toArray(CompletableFuture<?>[]::new))
        .thenRun(
            () ->
                checkArgument(
                    sameNodes || writers.stream().anyMatch(CompletableFuture::join),
                    "none of the engines that are named takes writes"));
  }

  private CompletableFuture<Boolean> couldWrite(NodeAddress address, boolean changed) {
    Node known = nodes.named(address.name());
    boolean drained = known != null && known.isDraining() && !known.isRemoved();
    return probe(address)
        .handle(
            (membership, failure) -> {
              if (failure == null) {
                return membership.problem() == null && !drained;
              }
              // A node that is down must not keep the others from getting their new password.
              if (!changed
                  || (known != null && known.health().isDown() && Cluster.isNodeFailure(failure))) {
                return false;
              }
              String why =
                  ErrorCode.unwrap(failure) instanceof IllegalArgumentException refusal
                      ? refusal.getMessage()
                      : ServiceLink.detail(failure).message().toString();
              throw new IllegalArgumentException(
                  "cannot use the engine at " + address.name() + ": " + why);
            });
  }

  private CompletableFuture<Membership> probe(NodeAddress address) {
    ServiceLink link = Node.serviceLink(address, loops);
    Dialect dialect = cluster.engine().dialect();
    return link.serverVersion()
        .thenCompose(
            version -> {
              checkArgument(
                  Dialect.of(version).isMariaDb() == dialect.isMariaDb(),
                  "a change between MariaDB and MySQL needs a restart");
              return link.query(dialect.accountsQuery() + " AND FALSE");
            })
        .thenCompose(readable -> link.run(Membership.QUERIES))
        .thenCompose(answers -> Membership.read(answers, link))
        .whenComplete((membership, failure) -> link.close());
  }

  /**
   * Uses addresses that have passed {@link #check}. A known node keeps its connector.
   *
   * @param reconnect the names of the nodes whose open links are not what new ones would be
   */
  public synchronized CompletableFuture<Void> apply(
      List<NodeAddress> wanted, Set<String> reconnect) {
    if (closed) {
      return completedFuture(null);
    }
    LinkPool.Size size = cluster.preferred().pool().size();
    List<Node> next = new ArrayList<>();
    for (NodeAddress address : wanted) {
      Node known = nodes.named(address.name());
      if (known != null) {
        known.setServiceAccount(address.service());
        if (known.isRemoved()) {
          known.setRemoved(false);
          known.setDraining(false);
        }
        if (reconnect.contains(known.name())) {
          known.reconnect();
        }
      }
      next.add(known != null ? known : new Node(address, cluster, loops, size));
    }
    List<Node> unwanted = nodes.stream().filter(node -> !next.contains(node)).toList();
    List<Node> added = next.stream().filter(node -> !nodes.contains(node)).toList();
    unwanted.forEach(node -> node.setRemoved(true));
    next.addAll(unwanted);
    nodes.replace(next);
    // The old writer goes on until the new nodes are known, so no statement has to wait.
    return CompletableFuture.allOf(
            added.stream().map(Node::check).toArray(CompletableFuture<?>[]::new))
        .thenRun(
            () -> {
              unwanted.forEach(node -> node.setDraining(true));

              cluster.failOver().update();
            });
  }

  /** Sets the cap per node; 0 for as many as keep the engine busy. Busy links are not cut off. */
  public synchronized void resize(int links) {
    nodes.forEach(node -> node.pool().resize(cluster.poolSize(links)));
  }

  /** Call it regularly. */
  synchronized void dropEmptyNodes() {
    for (Node node : nodes) {
      boolean left = node.isRemoved() && node.isDraining() && !node.equals(cluster.preferred());
      if (!closed && left && node.links().isEmpty()) {
        nodes.replace(nodes.stream().filter(other -> !other.equals(node)).toList());
        node.close();
        LOG.info("Engine {} has no sessions left, and is no longer used", node.name());
        if (nodes.size() == 1) {
          cluster.preferred().refuse(null); // Nothing steers a single node.
        }
      }
    }
  }

  synchronized void close() {
    closed = true;
  }
}
