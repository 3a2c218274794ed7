package dev.keepopen.session.variables;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Ascii;
import java.util.function.UnaryOperator;

/**
 * The definition of one system variable. It starts out global and writable.
 *
 * @param <T> Boolean, Long or String
 */
public final class Variable<T> {
  private final String name;
  private final Class<T> type;
  private final T defaultValue;
  private final UnaryOperator<T> normalizer;
  private final boolean perSession;
  private final boolean readOnly;

  private Variable(
      String name,
      Class<T> type,
      T defaultValue,
      UnaryOperator<T> normalizer,
      boolean perSession,
      boolean readOnly) {
    this.name = name;
    this.type = type;
    this.defaultValue = defaultValue;
    this.normalizer = normalizer;
    this.perSession = perSession;
    this.readOnly = readOnly;
  }

  public static Variable<Boolean> bool(String name, boolean defaultValue) {
    return new Variable<>(name, Boolean.class, defaultValue, value -> value, false, false);
  }

  /** SET moves a value outside the range to the nearer end, with a warning. */
  public static Variable<Long> number(String name, long defaultValue, long min, long max) {
    UnaryOperator<Long> clamp = value -> Math.max(min, Math.min(max, value));
    return new Variable<>(name, Long.class, defaultValue, clamp, false, false);
  }

  public static Variable<String> text(String name, String defaultValue) {
    return text(name, defaultValue, value -> value);
  }

  /** The normalizer gives the value to store, or throws {@link IllegalArgumentException}. */
  public static Variable<String> text(
      String name, String defaultValue, UnaryOperator<String> normalizer) {
    return new Variable<>(name, String.class, defaultValue, normalizer, false, false);
  }

  /** The same variable with a value per session too, which starts as the global one. */
  public Variable<T> perSession() {
    return new Variable<>(name, type, defaultValue, normalizer, true, readOnly);
  }

  /** The same variable, closed to SET. */
  public Variable<T> readOnly() {
    return new Variable<>(name, type, defaultValue, normalizer, perSession, true);
  }

  public String name() {
    return name;
  }

  public Class<T> type() {
    return type;
  }

  public T defaultValue() {
    return defaultValue;
  }

  public boolean isPerSession() {
    return perSession;
  }

  public boolean isReadOnly() {
    return readOnly;
  }

  public T normalize(T value) {
    return normalizer.apply(value);
  }

  /**
   * Reads an option's value. Numbers may end in K, M or G. Throws {@link IllegalArgumentException}
   * with a message for the user.
   */
  public T parse(String text) {
    if (type == String.class) {
      return normalize(type.cast(text));
    }
    T value = type.cast(type == Boolean.class ? (Object) parseSwitch(text) : parseNumber(text));
    T nearest = normalize(value);
    checkArgument(
        nearest.equals(value), "%s cannot be %s; the nearest allowed is %s", name, text, nearest);
    return value;
  }

  private boolean parseSwitch(String text) {
    return switch (Ascii.toUpperCase(text)) {
      case "ON", "TRUE", "1" -> true;
      case "OFF", "FALSE", "0" -> false;
      default -> throw new IllegalArgumentException(name + " is ON or OFF, not '" + text + "'");
    };
  }

  private long parseNumber(String text) {
    String upper = Ascii.toUpperCase(text);
    checkArgument(upper.matches("\\d{1,18}|\\d{1,9}[KMG]"), "%s is a number, not '%s'", name, text);
    int unit = "KMG".indexOf(upper.charAt(upper.length() - 1)) + 1;
    return Long.parseLong(upper.substring(0, upper.length() - Math.min(unit, 1))) << (10 * unit);
  }

  /** A value as SHOW VARIABLES prints it. */
  public static String show(Object value) {
    return value instanceof Boolean on ? (on ? "ON" : "OFF") : value.toString();
  }

  @Override
  public String toString() {
    return name;
  }
}
