package dev.keepopen.session.cluster;

import java.util.concurrent.atomic.AtomicInteger;

/** One unbroken period in which a node is the writer. Safe to use from any thread. */
public final class Term {
  private final Node node;
  private final AtomicInteger transactions = new AtomicInteger();

  Term(Node node) {
    this.node = node;
  }

  public Node node() {
    return node;
  }

  /** A transaction holds locks, and would be replayed if the term ended. */
  public void transactionStarted() {
    transactions.incrementAndGet();
  }

  /** It has ended, been replayed or been given up. */
  public void transactionEnded() {
    transactions.decrementAndGet();
  }

  boolean hasTransactions() {
    return transactions.get() > 0;
  }
}
