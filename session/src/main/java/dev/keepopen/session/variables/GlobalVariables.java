package dev.keepopen.session.variables;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSortedMap;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The global values of our variables. Safe to use from any thread. */
public final class GlobalVariables {
  private volatile ImmutableSortedMap<String, Variable<?>> definitions = ImmutableSortedMap.of();

  // Replaced whole, so that sessions can share it until they set something.
  private volatile ImmutableMap<Variable<?>, Object> values = ImmutableMap.of();

  /** Defines the {@link CoreVariables} and the endpoints' own, at their defaults. */
  public GlobalVariables(Collection<? extends Variable<?>> endpointVariables) {
    define(CoreVariables.ALL);
    define(endpointVariables);
  }

  /** Adds variables. Call it before there are sessions. */
  public synchronized void define(Collection<? extends Variable<?>> variables) {
    ImmutableSortedMap.Builder<String, Variable<?>> byName = ImmutableSortedMap.naturalOrder();
    byName.putAll(definitions);
    variables.forEach(variable -> byName.put(variable.name(), variable));
    definitions = byName.buildOrThrow();
  }

  /** Every definition, sorted by name. */
  public Collection<Variable<?>> all() {
    return definitions.values();
  }

  public @Nullable Variable<?> find(String lowerCaseName) {
    return definitions.get(lowerCaseName);
  }

  public <T> T get(Variable<T> variable) {
    return valueIn(values, variable);
  }

  /** Sets a value, also that of a read-only variable. */
  public synchronized <T> void set(Variable<T> variable, T value) {
    values = with(values, variable, value);
  }

  /** Sets a value from an option's text; see {@link Variable#parse}. */
  public <T> void parseAndSet(Variable<T> variable, String text) {
    set(variable, variable.parse(text));
  }

  /** The variables of a session that starts now. */
  public SessionVariables newSession() {
    return new SessionVariables(this, values);
  }

  static <T> T valueIn(ImmutableMap<Variable<?>, Object> values, Variable<T> variable) {
    Object value = values.get(variable);
    return value == null ? variable.defaultValue() : variable.type().cast(value);
  }

  static <T> ImmutableMap<Variable<?>, Object> with(
      ImmutableMap<Variable<?>, Object> values, Variable<T> variable, T value) {
    return ImmutableMap.<Variable<?>, Object>builder()
        .putAll(values)
        .put(variable, requireNonNull(value))
        .buildKeepingLast();
  }
}
