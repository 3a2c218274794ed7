package dev.keepopen.server.transfer;

/** Hears how far a transfer has come. It is told often, so it must be cheap. */
public interface Progress {
  /**
   * Reports the number of documents that an activity has dealt with.
   *
   * @param total in the same unit as {@code done}; 0 if it is unknown
   */
  void report(long documents, String activity, long done, long total);
}
