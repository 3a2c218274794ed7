package dev.keepopen.session.analysis;

import dev.keepopen.session.Parameter;
import java.util.List;

/** A whole number that a statement spells out or takes from a parameter. */
public record Operand(long literal, int parameter) {
  static final Operand ZERO = new Operand(0, -1);
  static final Operand UNKNOWN = new Operand(-1, -1);

  /** Negative if it is unknown. */
  public long value(List<Parameter> parameters) {
    if (parameter < 0) {
      return literal;
    }
    return parameter < parameters.size() && parameters.get(parameter) instanceof Parameter.Int given
        ? given.value()
        : -1;
  }

  boolean isNull(List<Parameter> parameters) {
    return parameter >= 0
        && parameter < parameters.size()
        && parameters.get(parameter) instanceof Parameter.Null;
  }
}
