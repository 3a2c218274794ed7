package dev.keepopen.session.variables;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.ImmutableMap;

/** One session's view of our variables. */
public final class SessionVariables {
  private final GlobalVariables globals;
  private ImmutableMap<Variable<?>, Object> values;

  SessionVariables(GlobalVariables globals, ImmutableMap<Variable<?>, Object> values) {
    this.globals = globals;
    this.values = values;
  }

  /** The session's value, or the global one for a variable that has no other. */
  public <T> T get(Variable<T> variable) {
    return variable.isPerSession()
        ? GlobalVariables.valueIn(values, variable)
        : globals.get(variable);
  }

  public <T> void set(Variable<T> variable, T value) {
    checkArgument(variable.isPerSession(), "%s is global", variable);
    values = GlobalVariables.with(values, variable, value);
  }
}
