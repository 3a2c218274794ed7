package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Ascii;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.variables.CoreVariables;
import dev.keepopen.session.variables.TrackedNames;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One assignment to a variable of ours: checked first, applied later, with MySQL's errors. */
final class Assignment<T> {
  private static final WordSet LITERAL_WORDS = WordSet.of("TRUE", "FALSE", "NULL");
  private static final BigInteger LARGEST = BigInteger.valueOf(Long.MAX_VALUE);

  private final StatementContext context;
  private final Variable<T> variable;
  private final VariableReference target;
  private @Nullable T value;
  private @Nullable SqlError warning;

  Assignment(StatementContext context, Variable<T> variable, VariableReference target) {
    this.context = context;
    this.variable = variable;
    this.target = target;
  }

  /** Checks scope, privilege and the value, whose tokens end before the given one. */
  CompletableFuture<Void> check(Rewrite rewrite, int end) {
    if (variable.isReadOnly()) {
      throw ErrorCode.WRONG_KIND_OF_VARIABLE.exception(variable.name(), "read only");
    }
    if (target.scope().startsWith("persist")) {
      throw ErrorCode.NOT_SUPPORTED.exception("SET PERSIST " + variable.name());
    }
    if (!target.isGlobal() && !variable.isPerSession()) {
      throw ErrorCode.GLOBAL_ONLY.exception(variable.name());
    }
    CompletableFuture<Void> allowed =
        target.isGlobal()
            ? context.requirePrivilege(context.engine().dialect().setGlobalPrivileges())
            : completedFuture(null);
    return allowed
        .thenCompose(granted -> evaluate(rewrite, target.last() + 2, end))
        .thenCompose(this::accept);
  }

  void apply() {
    T checked = requireNonNull(value, "not checked");
    if (target.isGlobal()) {
      context.server().globals().set(variable, checked);
      return;
    }
    SessionState state = context.state();
    state.variables().set(variable, checked);
    state.trackers().record(StateChange.variable(variable.name(), Variable.show(checked)));
    if (!variable.equals(CoreVariables.TRACK_STATE_CHANGE)) {
      state.trackers().stateChanged();
    }
    if (variable.equals(CoreVariables.TRACK_TRANSACTION_INFO)) {
      state.trackers().reportTransaction();
    }
  }

  Optional<SqlError> warning() {
    return Optional.ofNullable(warning);
  }

  private CompletableFuture<T> evaluate(Rewrite rewrite, int from, int to) {
    Tokens tokens = rewrite.tokens();
    if (to - from == 1 && tokens.is(from, "DEFAULT")) {
      return completedFuture(
          target.isGlobal() ? variable.defaultValue() : context.value(variable, true));
    }
    if (to - from == 1 && tokens.isName(from) && !tokens.isAnyOf(from, LITERAL_WORDS)) {
      return completedFuture(convert(tokens.value(from))); // As in SET x = ON.
    }
    return Expressions.evaluate(context, rewrite, from, to)
        .thenApply(given -> convert(given.orElseThrow(this::nullRefused)));
  }

  private SqlException nullRefused() {
    return variable.type() == Long.class ? wrongType() : wrongValue("NULL");
  }

  private T convert(Object given) {
    Class<T> type = variable.type();
    if (type == Boolean.class && !(given instanceof BigDecimal)) {
      String text = Ascii.toUpperCase(given.toString());
      List<String> spellings = given instanceof String ? List.of("OFF", "ON") : List.of("0", "1");
      if (!spellings.contains(text)) {
        throw wrongValue(given);
      }
      return type.cast(spellings.indexOf(text) == 1);
    }
    if (type == Long.class && given instanceof BigInteger number) {
      T clamped = variable.normalize(type.cast(number.min(LARGEST).longValue()));
      if (!clamped.toString().equals(number.toString())) {
        warning = ErrorCode.VALUE_CLAMPED.error(variable.name(), number);
      }
      return clamped;
    }
    boolean ordinal =
        given instanceof BigInteger && variable.equals(CoreVariables.TRACK_TRANSACTION_INFO);
    if (type == String.class && (given instanceof String || ordinal)) {
      try {
        return variable.normalize(type.cast(given.toString()));
      } catch (IllegalArgumentException invalid) {
        throw wrongValue(given);
      }
    }
    throw wrongType();
  }

  private CompletableFuture<Void> accept(T checked) {
    value = checked;
    if (!variable.equals(CoreVariables.TRACK_SYSTEM_VARIABLES)) {
      return completedFuture(null);
    }
    return context
        .here(context.server().invalidNames(TrackedNames.of(checked.toString())))
        .thenAccept(
            invalid -> warning = invalid.isEmpty() ? null : ErrorCode.INVALID_TRACKED_NAME.error());
  }

  private SqlException wrongValue(Object given) {
    return ErrorCode.WRONG_VALUE.exception(variable.name(), given);
  }

  private SqlException wrongType() {
    return ErrorCode.WRONG_TYPE.exception(variable.name());
  }
}
