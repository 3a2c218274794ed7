package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import org.jspecify.annotations.Nullable;

/**
 * One mention of an option.
 *
 * @param name in lower case, with dashes between its words and none before them
 * @param value null if the name stood alone
 * @param origin where it stood, for messages
 * @param mayBeTheEngines it stood in a group such as {@code [mysqld]}
 */
record Setting(String name, @Nullable String value, String origin, boolean mayBeTheEngines) {
  Setting(String name, @Nullable String value, String origin) {
    this(name, value, origin, false);
  }

  static String normalize(String name) {
    return Ascii.toLowerCase(name).replace('_', '-').replaceFirst("^--", "");
  }

  /** Leaves out the value, which may be a password. */
  @Override
  public String toString() {
    return origin;
  }
}
