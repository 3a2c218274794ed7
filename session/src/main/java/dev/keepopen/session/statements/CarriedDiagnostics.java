package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import com.google.common.primitives.Longs;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.image.Conditions;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.Signals;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs GET DIAGNOSTICS where the link has only a part of what the session's last statement left.
 */
final class CarriedDiagnostics {
  private static final ImmutableSet<String> NUMBERS = ImmutableSet.of("MYSQL_ERRNO", "ROW_NUMBER");

  private final StatementContext context;
  private final Tokens tokens;
  private final @Nullable Conditions carried;
  private final int firstTarget;

  private CarriedDiagnostics(StatementContext context, Tokens tokens, int firstTarget) {
    this.context = context;
    this.tokens = tokens;
    this.firstTarget = firstTarget;
    carried = context.link().image().conditions;
  }

  /** False for any other statement, and if the link's own answer is the true one. */
  static boolean run(StatementContext context, Tokens tokens, ResultSink sink) {
    SessionImage image = context.link().image();
    int index = tokens.is(1, "CURRENT") ? 2 : 1;
    if (!tokens.is(0, "GET") || !tokens.is(index, "DIAGNOSTICS")) {
      return false;
    }
    boolean ofCondition = tokens.is(index + 1, "CONDITION");
    if (image.conditions == null && (ofCondition || !image.rowCountDisturbed)) {
      return false;
    }
    CarriedDiagnostics statement =
        new CarriedDiagnostics(context, tokens, index + (ofCondition ? 3 : 1));
    if (!statement.isWellFormed(ofCondition)) {
      return false;
    }
    long rowCount = image.rowCountDisturbed ? image.rowCount : Long.MIN_VALUE;
    context.then(
        statement.answer(ofCondition, rowCount),
        sink,
        result -> {
          sink.ok(result.completion().withChanges(List.of()));
          context.link().image().rowCountDisturbed = true;
          sink.done();
        });
    return true;
  }

  /** Anything else is left to the engine, which words the error. */
  private boolean isWellFormed(boolean ofCondition) {
    List<String> items = new ArrayList<>(List.of("NUMBER", "ROW_COUNT"));
    if (ofCondition) {
      items = new ArrayList<>(List.of("MYSQL_ERRNO", "MESSAGE_TEXT"));
      items.addAll(context.engine().dialect().conditionItems(context.engine().version()));
      long number =
          tokens.type(firstTarget - 1) == TokenType.NUMBER
              ? requireNonNullElse(Longs.tryParse(tokens.value(firstTarget - 1)), 0L)
              : 0;
      if (tokens.type(firstTarget - 1) != TokenType.USER_VARIABLE
          && (number < 1 || number > requireNonNull(carried).rows().size())) {
        return false;
      }
    }
    for (int i = firstTarget; i <= tokens.size(); i += 4) {
      if (tokens.type(i) != TokenType.USER_VARIABLE
          || !tokens.isSymbol(i + 1, "=")
          || !items.contains(item(i))
          || !(tokens.isSymbol(i + 3, ",") || i + 3 == tokens.size())) {
        return false;
      }
    }
    return true;
  }

  private String item(int target) {
    return Ascii.toUpperCase(tokens.lowerCaseName(target + 2));
  }

  /** The engine has the first condition, and so tells whether they have been cleared since. */
  private CompletableFuture<Result> answer(boolean ofCondition, long rowCount) {
    SessionLink link = context.link();
    if (!ofCondition) {
      return link.ask(tokens.sql())
          .thenCompose(
              own ->
                  link.ask(Bytes.utf8("SHOW WARNINGS LIMIT 1"))
                      .thenCompose(
                          first ->
                              assignCounts(
                                  own, carried != null && !first.rows().isEmpty(), rowCount)));
    }
    return link.ask(Bytes.utf8("SHOW WARNINGS LIMIT 1"))
        .thenCompose(
            first ->
                first.rows().isEmpty()
                    ? link.ask(tokens.sql())
                    : assign(this::conditionValue, true));
  }

  private CompletableFuture<Result> assignCounts(Result own, boolean listed, long rowCount) {
    IntFunction<@Nullable Bytes> value =
        target -> {
          if (item(target).equals("NUMBER")) {
            return listed
                ? Bytes.utf8("CAST(" + requireNonNull(carried).rows().size() + " AS UNSIGNED)")
                : null;
          }
          return rowCount == Long.MIN_VALUE ? null : Bytes.utf8("" + rowCount);
        };
    boolean any =
        IntStream.iterate(firstTarget, i -> i < tokens.size(), i -> i + 4)
            .anyMatch(i -> value.apply(i) != null);
    return any ? assign(value, listed) : completedFuture(own);
  }

  private Bytes conditionValue(int target) {
    Conditions conditions = requireNonNull(carried);
    SqlBuilder sql = tokens.syntax().builder();
    boolean numeric = NUMBERS.contains(item(target));
    sql.sql(numeric ? "CAST(IFNULL(ELT(" : "CONVERT(ELT(").sql(tokens.text(firstTarget - 1));
    for (int i = 0; i < conditions.rows().size(); i++) {
      sql.sql(", ")
          .unicode(Signals.item(conditions, i, item(target), context.engine().collations()));
    }
    return sql.sql(numeric ? "), 0) AS UNSIGNED)" : ") USING utf8)").build();
  }

  /** On MySQL the SET clears the conditions, which GET DIAGNOSTICS does not. */
  private CompletableFuture<Result> assign(IntFunction<@Nullable Bytes> value, boolean listed) {
    SqlBuilder sql = tokens.syntax().builder();
    String separator = "SET ";
    for (int i = firstTarget; i < tokens.size(); i += 4) {
      Bytes assigned = value.apply(i);
      if (assigned != null) {
        sql.sql(separator).sql(tokens.text(i)).sql(" = ").sql(assigned);
        separator = ", ";
      }
    }
    SessionLink link = context.link();
    CompletableFuture<Result> set =
        link.ask(sql.build())
            .thenApply(
                result -> new Result(List.of(), List.of(), Completion.of(link.state().status())));
    if (!listed || !context.engine().dialect().alwaysClearsConditions()) {
      return set;
    }
    Bytes signal =
        Signals.first(requireNonNull(carried), context.engine().collations(), tokens.syntax());
    return link.run(new Command.Query(signal))
        .handle((raised, error) -> null)
        .thenCompose(raised -> set);
  }
}
