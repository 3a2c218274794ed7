package dev.keepopen.xclient.url;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The part of a URL after the question mark. No message repeats what could be a password. */
final class UrlParameters {
  private final Map<String, String> values = new HashMap<>();

  /** Names may be written in any case, with {@code -}, {@code _} or nothing between their words. */
  UrlParameters(String query, List<String> names) {
    for (String parameter : query.split("&", -1)) {
      if (parameter.isEmpty()) {
        continue;
      }
      String[] parts = parameter.split("=", 2);
      String name =
          names.stream().filter(known -> bare(known).equals(bare(parts[0]))).findAny().orElse(null);
      check(
          name != null && parts.length == 2,
          "the URL's parameters are NAME=VALUE, with the names " + String.join(", ", names));
      values.put(name, decode(parts[1]));
    }
  }

  @Nullable String text(String name) {
    return values.get(name);
  }

  <E extends Enum<E>> @Nullable E choice(String name, Class<E> type) {
    String value = values.get(name);
    return value == null ? null : constant(name, value, type);
  }

  /** A comma-separated list, with or without brackets. */
  <E extends Enum<E>> List<E> choices(String name, Class<E> type) {
    return Stream.of(values.getOrDefault(name, "").split("[\\[,\\]]"))
        .filter(value -> !value.isEmpty())
        .map(value -> constant(name, value, type))
        .toList();
  }

  private static <E extends Enum<E>> E constant(String name, String value, Class<E> type) {
    for (E constant : type.getEnumConstants()) {
      if (bare(constant.name()).equals(bare(value))) {
        return constant;
      }
    }
    throw new IllegalArgumentException(
        "%s is one of %s, not '%s'".formatted(name, EnumSet.allOf(type), value));
  }

  private static String bare(String word) {
    return word.toLowerCase(Locale.ROOT).replaceAll("[-_]", "");
  }

  static String decode(String text) {
    check(
        !text.replaceAll("%\\p{XDigit}{2}", "").contains("%"),
        "in a URL, write a percent sign as %25");
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }

  static void check(boolean holds, String message) {
    if (!holds) {
      throw new IllegalArgumentException(message);
    }
  }
}
