package dev.keepopen.xclient.url;

import static java.util.Objects.requireNonNullElse;

import java.nio.file.Path;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The part of a URL after the question mark. No message repeats what could be a password. */
public final class UrlParameters {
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
      values.put(name, UrlParts.decode(parts[1]));
    }
  }

  /** The certificates to trust; null for the JDK's. */
  public @Nullable Path sslCa() {
    return file("ssl-ca");
  }

  /** Null if the URL does not have the parameter. */
  public @Nullable Path file(String name) {
    String file = text(name);
    return file == null ? null : Path.of(file);
  }

  /** Naming certificates asks for full verification, unless the URL has a mode. */
  public SslMode sslMode(SslMode usual) {
    boolean hasCa = values.containsKey("ssl-ca");
    SslMode mode =
        requireNonNullElse(
            choice("ssl-mode", SslMode.class), hasCa ? SslMode.VERIFY_IDENTITY : usual);
    check(!hasCa || mode.verifies(), "ssl-ca needs ssl-mode VERIFY_CA or VERIFY_IDENTITY");
    return mode;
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

  static void check(boolean holds, String message) {
    if (!holds) {
      throw new IllegalArgumentException(message);
    }
  }
}
