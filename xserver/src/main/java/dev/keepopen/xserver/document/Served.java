package dev.keepopen.xserver.document;

import org.jspecify.annotations.Nullable;

/**
 * How many of the first requests of a run are over.
 *
 * @param failure the answer to each of those, which is still to be sent; null if they have replies
 */
public record Served(int requests, @Nullable Throwable failure) {
  static final Served NONE = new Served(0, null);
}
