package dev.keepopen.bench;

/** What Keepopen is compared with. */
enum Peer {
  DIRECT("direct"),
  HAPROXY("HAProxy"),
  X_PLUGIN("X Plugin");

  final String title;

  Peer(String title) {
    this.title = title;
  }
}
