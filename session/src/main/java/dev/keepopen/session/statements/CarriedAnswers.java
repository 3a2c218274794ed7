package dev.keepopen.session.statements;

import com.google.common.collect.ImmutableList;
import com.google.common.primitives.Longs;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.Conditions;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Answers questions about the last statements where the link no longer can. */
final class CarriedAnswers {
  static final ImmutableList<String> NAMES =
      ImmutableList.of("ROW_COUNT", "FOUND_ROWS", "warning_count", "error_count");

  private static final WordSet NAME_SET = WordSet.of(NAMES);

  private CarriedAnswers() {}

  /** Whether the link would give a wrong answer to anything. */
  static boolean exist(SessionLink link) {
    return link.image().rowCountDisturbed
        || link.image().conditions != null
        || link.onLink().hasStandIn;
  }

  static boolean areAskedFor(Tokens tokens) {
    return tokens.subject().is(0, "SHOW")
        || tokens.is(0, "GET")
        || IntStream.range(0, tokens.size()).anyMatch(i -> tokens.isAnyOf(i, NAME_SET));
  }

  /** Each replacement keeps the original in one branch, so that its type stays the same. */
  static void substitute(Rewrite rewrite, SessionLink link) {
    SessionImage image = link.image();
    Tokens tokens = rewrite.tokens();
    Conditions conditions = image.conditions;
    long standIn = LinkImage.FOUND_ROWS_STAND_IN;
    for (int i = 0; i < tokens.size(); i++) {
      boolean call =
          tokens.isSymbol(i + 1, "(")
              && tokens.isSymbol(i + 2, ")")
              && !tokens.isSymbol(i - 1, ".");
      if (call && tokens.is(i, "ROW_COUNT") && image.rowCountDisturbed) {
        rewrite.replace(i, i + 2, "IF(TRUE, " + image.rowCount + ", ROW_COUNT())");
      } else if (call && tokens.is(i, "FOUND_ROWS") && link.onLink().hasStandIn) {
        long count = link.onLink().foundRows;
        rewrite.replace(
            i, i + 2, "IF(FOUND_ROWS() = " + standIn + ", " + count + ", FOUND_ROWS())");
      } else if (tokens.type(i) == TokenType.SYSTEM_VARIABLE && conditions != null) {
        int name = tokens.isSymbol(i + 2, ".") && !tokens.is(i + 1, "GLOBAL") ? i + 3 : i + 1;
        boolean warnings = tokens.is(name, "WARNING_COUNT");
        if (warnings || tokens.is(name, "ERROR_COUNT")) {
          long count = warnings ? conditions.warnings() : conditions.errors();
          rewrite.replace(
              i, name, "(IF(@@warning_count, CAST(" + count + " AS UNSIGNED), @@warning_count))");
        }
      }
    }
  }

  /** Runs SHOW WARNINGS or SHOW ERRORS. False for any other statement, or if nothing is carried. */
  static boolean show(StatementContext context, Tokens statement, ResultSink sink) {
    Tokens tokens = statement.subject();
    Conditions carried = context.link().image().conditions;
    if (carried == null || !tokens.is(0, "SHOW")) {
      return false;
    }
    boolean counts = tokens.is(1, "COUNT");
    int kind = counts ? 5 : 1;
    boolean errors = tokens.is(kind, "ERRORS");
    if (!errors && !tokens.is(kind, "WARNINGS")) {
      return false;
    }
    SessionLink link = context.link();
    CompletableFuture<Result> onLink = link.ask(Bytes.utf8("SHOW WARNINGS LIMIT 1"));
    link.ask(tokens.sql())
        .whenComplete(
            (result, failure) -> {
              if (failure != null) {
                sink.error(ErrorCode.describe(failure));
              } else {
                boolean cleared = onLink.join().rows().isEmpty();
                sink.columns(result.columns(), context.state().status());
                (cleared
                        ? result.rows()
                        : counts
                            ? count(errors ? carried.errors() : carried.warnings(), result, context)
                            : list(carried, errors, tokens, context))
                    .forEach(sink::row);
                sink.endRows(result.completion().withChanges(List.of()));
              }
              sink.done();
            });
    return true;
  }

  private static List<TextRow> count(long count, Result result, StatementContext context) {
    CharacterSet set = context.engine().collations().characterSetOf(result.columns().get(0));
    return List.of(new TextRow(result.columns(), List.of(set.encode(Long.toString(count)))));
  }

  private static List<TextRow> list(
      Conditions carried, boolean errors, Tokens tokens, StatementContext context) {
    Collations collations = context.engine().collations();
    boolean comma = tokens.isSymbol(4, ",");
    return carried.rows().stream()
        .filter(row -> !errors || collations.text(row, 0).equals("Error"))
        .skip(number(tokens, comma ? 3 : 5, 0))
        .limit(number(tokens, comma ? 5 : 3, Long.MAX_VALUE))
        .toList();
  }

  private static long number(Tokens tokens, int index, long otherwise) {
    return tokens.type(index) == TokenType.NUMBER
        ? Objects.requireNonNullElse(Longs.tryParse(tokens.value(index)), Long.MAX_VALUE)
        : otherwise;
  }
}
