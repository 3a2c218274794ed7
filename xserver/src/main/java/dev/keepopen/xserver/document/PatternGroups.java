package dev.keepopen.xserver.document;

import java.util.HashMap;
import java.util.Map;

/** The named groups of a regular expression, which it calls like functions. */
final class PatternGroups {
  private static final int LARGEST_COUNT = 65_535;

  private final StringBuilder definitions = new StringBuilder();
  private final Map<String, String> calls = new HashMap<>();
  private int count;

  static String call(String name) {
    return "(?&" + name + ")";
  }

  /** A name that no other group has. */
  String reserve() {
    return "g" + count++;
  }

  void define(String name, String pattern) {
    definitions.append("(?<").append(name).append('>').append(pattern).append(')');
  }

  /** A call that matches what the pattern matches. */
  String add(String pattern) {
    return calls.computeIfAbsent(
        pattern,
        key -> {
          String name = reserve();
          define(name, pattern);
          return call(name);
        });
  }

  /** Exactly that many calls of a group. PCRE compiles a count by copying; this doubles instead. */
  String times(String name, long times) {
    return times(name, times, "");
  }

  /**
   * @param simple a class of characters that the group matches singly, and which is far quicker to
   *     count; or empty
   */
  String times(String name, long times, String simple) {
    StringBuilder pattern = new StringBuilder();
    String power = call(name);
    for (long size = 1; size <= times; size *= 2) {
      if (size > 1) {
        String shortcut =
            simple.isEmpty() || size > LARGEST_COUNT ? "" : simple + "{" + size + "}|";
        power = add("(?>" + shortcut + power + power + ")");
      }
      pattern.append((times & size) != 0 ? power : "");
    }
    return pattern.toString();
  }

  /** The definitions. */
  @Override
  public String toString() {
    return definitions.toString();
  }
}
