package dev.keepopen.xserver.document;

import java.time.Instant;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Makes ids in MySQL's form, in hex: a prefix of 4 digits, the server's start in seconds in 8, and
 * a serial number in 16. They grow, so new documents go to the end of the table.
 */
final class DocumentIds {
  /** Servers that start in one process in the same second must not share a start time. */
  private static final AtomicLong LATEST_START = new AtomicLong();

  private final String start;
  private final AtomicLong serial = new AtomicLong();

  DocumentIds(Instant now) {
    long seconds = LATEST_START.updateAndGet(latest -> Math.max(latest + 1, now.getEpochSecond()));
    start = HexFormat.of().toHexDigits((int) seconds);
  }

  String next(int prefix) {
    HexFormat hex = HexFormat.of();
    return hex.toHexDigits((short) prefix) + start + hex.toHexDigits(serial.incrementAndGet());
  }
}
