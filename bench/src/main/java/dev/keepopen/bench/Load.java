package dev.keepopen.bench;

import java.io.IOException;

/** Work that can be put on either side. */
interface Load {
  /** Makes the data, unless an earlier row has. */
  void prepare(Endpoint server) throws IOException, InterruptedException;

  /** Fails on any wrong answer, which must never count as a fast one. */
  Sample run(Endpoint server, int seconds) throws IOException, InterruptedException;
}
