package dev.keepopen.bench;

/** What Keepopen is compared with. */
enum Peer {
  DIRECT("direct"),
  HAPROXY("HAProxy"),
  /** A pooler that costs nothing: only as many clients as Keepopen has links. */
  PERFECT_POOLER("HAProxy, 16 clients"),
  X_PLUGIN("X Plugin");

  final String title;

  Peer(String title) {
    this.title = title;
  }
}
