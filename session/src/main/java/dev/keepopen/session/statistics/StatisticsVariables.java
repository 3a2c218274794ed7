package dev.keepopen.session.statistics;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.variables.Variable;

/** The settings of the statistics and of the slow log. 0 turns either off. */
public final class StatisticsVariables {
  public static final Variable<Long> MAX_STATEMENT_SHAPES =
      Variable.number("max_statement_shapes", 4000, 0, 20_000);

  public static final Variable<Long> SLOW_STATEMENT_MS =
      Variable.number("slow_statement_ms", 0, 0, Integer.MAX_VALUE);

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.of(MAX_STATEMENT_SHAPES, SLOW_STATEMENT_MS);

  private StatisticsVariables() {}
}
