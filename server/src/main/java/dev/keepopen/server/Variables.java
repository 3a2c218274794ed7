package dev.keepopen.server;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.keepopen.server.text.Suggestions;
import dev.keepopen.session.Internal;
import dev.keepopen.session.limits.LimitVariables;
import dev.keepopen.session.statistics.StatisticsVariables;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.xserver.XVariables;
import java.util.List;

/** The system variables that Keepopen itself keeps, as opposed to the engine's. */
@Internal
public final class Variables {
  private Variables() {}

  static GlobalVariables defaults() {
    return new GlobalVariables(
        ImmutableList.copyOf(
            Iterables.concat(XVariables.ALL, LimitVariables.ALL, StatisticsVariables.ALL)));
  }

  /** Sorted by name. The read-only ones only report other settings, such as the ports. */
  public static List<Variable<?>> settable() {
    return defaults().all().stream().filter(each -> !each.isReadOnly()).toList();
  }

  /** Throws {@link IllegalArgumentException} unless the name is that of a settable variable. */
  static Variable<?> named(String name) {
    String wanted = Ascii.toLowerCase(name).replace('-', '_');
    List<String> names = settable().stream().map(Variable::name).toList();
    return settable().stream()
        .filter(variable -> variable.name().equals(wanted))
        .findAny()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "Keepopen has no variable '%s' to set%s"
                        .formatted(name, Suggestions.didYouMean(wanted, names))));
  }
}
