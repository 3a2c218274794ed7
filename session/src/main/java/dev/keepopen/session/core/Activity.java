package dev.keepopen.session.core;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.CharacterSet;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What a session is doing, for process lists.
 *
 * @param since in {@link System#nanoTime} units
 */
record Activity(String command, @Nullable Bytes statement, long since) {
  private static final int LONGEST_STATEMENT = 65535;

  static Activity of(String command, @Nullable Bytes statement) {
    return new Activity(command, statement, System.nanoTime());
  }

  long seconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - since);
  }

  @Nullable String statementText(CharacterSet characterSet) {
    return statement == null
        ? null
        : characterSet.decode(statement.slice(0, Math.min(statement.length(), LONGEST_STATEMENT)));
  }
}
