package dev.keepopen.server.galera;

import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import java.sql.SQLException;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/** What the clients were told, to be held against what the nodes have stored. */
final class Ledger {
  /** What the run is doing to the cluster. */
  enum Phase {
    CALM,
    DRAIN,
    KILL
  }

  final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
  final Set<Long> unanswered = ConcurrentHashMap.newKeySet();
  final Queue<String> staleReads = new ConcurrentLinkedQueue<>();
  final Queue<String> wrongState = new ConcurrentLinkedQueue<>();

  /** Times that a session found itself on another node. */
  final Multiset<Phase> moves = ConcurrentHashMultiset.create();

  volatile Phase phase = Phase.CALM;

  private final AtomicLong ids = new AtomicLong();
  private final Map<Phase, Multiset<String>> errors = new ConcurrentHashMap<>();

  long nextId() {
    return ids.incrementAndGet();
  }

  void failed(SQLException error) {
    errors(phase)
        .add(
            error.getErrorCode()
                + " "
                + String.valueOf(error.getMessage()).lines().findFirst().orElse(""));
  }

  Multiset<String> errors(Phase during) {
    return errors.computeIfAbsent(during, key -> ConcurrentHashMultiset.create());
  }

  Set<Long> lost(Multiset<Long> stored) {
    return Sets.difference(acknowledged, stored.elementSet());
  }

  static Set<Long> doubled(Multiset<Long> stored) {
    return Sets.filter(stored.elementSet(), id -> stored.count(id) > 1);
  }
}
