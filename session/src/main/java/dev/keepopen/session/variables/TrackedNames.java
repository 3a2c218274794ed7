package dev.keepopen.session.variables;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableSet;
import java.util.List;
import java.util.function.Predicate;

/** A value of {@code session_track_system_variables}, read as a list. */
public record TrackedNames(String value, ImmutableSet<String> names) {
  private static final Splitter COMMAS = Splitter.on(',').trimResults().omitEmptyStrings();
  private static final TrackedNames DEFAULT =
      split(CoreVariables.TRACK_SYSTEM_VARIABLES.defaultValue());

  public static TrackedNames of(String value) {
    return value.equals(DEFAULT.value) ? DEFAULT : split(value);
  }

  private static TrackedNames split(String value) {
    return new TrackedNames(value, ImmutableSet.copyOf(COMMAS.split(Ascii.toLowerCase(value))));
  }

  public boolean includes(String name) {
    return isAll() || names.contains(name);
  }

  /** The names that are no variable. Beside others, {@code *} is such a name. */
  public List<String> invalid(Predicate<String> exists) {
    return isAll() ? List.of() : names.stream().filter(exists.negate()).toList();
  }

  private boolean isAll() {
    return names.size() == 1 && names.contains("*");
  }
}
