package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Decides which node is the writer, from what the nodes say. It never makes one writable.
 *
 * @param <N> a node
 */
final class WriterChoice<N extends WriterChoice.Candidate> {
  /** A node, as far as the choice depends on it. */
  interface Candidate {
    /** Null while it does not answer. */
    @Nullable Membership membership();

    boolean isDraining();
  }

  private final List<N> nodes;

  /** Writers that failed and were replaced. They lack what was written since. */
  private final Set<N> replaced = ConcurrentHashMap.newKeySet();

  private @Nullable N last;
  private boolean lastFailed;

  /** The nodes come in order of preference. */
  WriterChoice(List<N> nodes) {
    this.nodes = nodes;
  }

  /** Null if there is none. Calls must not overlap. */
  @Nullable N choose() {
    replaced.removeIf(WriterChoice::hasRejoined);
    N chosen = staysWithLast() ? last : firstEligible();
    if (last != null) {
      lastFailed = last.membership() == null;
    }
    if (chosen != null) {
      if (last != null && lastFailed && !last.equals(chosen)) {
        replaced.add(last);
      }
      last = chosen;
    }
    return chosen;
  }

  /** In a synchronous cluster every server goes back to the first node, so that they agree. */
  private boolean staysWithLast() {
    return last != null && isEligible(last) && !requireNonNull(last.membership()).synchronous();
  }

  /** A writable node that replicates from another is more likely a replica than that one is. */
  private @Nullable N firstEligible() {
    List<N> eligible = nodes.stream().filter(this::isEligible).toList();
    return eligible.stream()
        .filter(node -> !isReplicating(node))
        .findFirst()
        .orElse(Iterables.getFirst(eligible, null));
  }

  boolean isEligible(N node) {
    return isWritable(node) && !node.isDraining() && !replaced.contains(node);
  }

  /** Whether it takes writes beside the writer, with nothing to keep the two consistent. */
  boolean isSecondWriter(N node) {
    Membership membership = node.membership();
    return membership != null
        && membership.problem() == null
        && !membership.synchronous()
        && !node.equals(last);
  }

  boolean wasReplaced(N node) {
    return replaced.contains(node);
  }

  /** An operator vouches for its data. */
  void trust(N node) {
    replaced.remove(node);
  }

  private static boolean isWritable(Candidate node) {
    Membership membership = node.membership();
    return membership != null && membership.problem() == null;
  }

  private static boolean isReplicating(Candidate node) {
    Membership membership = node.membership();
    return membership != null && membership.replicating();
  }

  private static boolean hasRejoined(Candidate node) {
    Membership membership = node.membership();
    return membership != null && (membership.readOnly() || membership.replicating());
  }
}
