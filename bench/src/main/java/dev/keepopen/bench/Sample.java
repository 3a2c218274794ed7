package dev.keepopen.bench;

/** One run on one side. */
record Sample(long operations, double seconds, double p99Millis) {
  double rate() {
    return operations / seconds;
  }
}
