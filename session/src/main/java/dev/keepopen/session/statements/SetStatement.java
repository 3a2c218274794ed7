package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A SET that assigns to variables of ours. Its other assignments go to the engine, and ours take
 * effect only if those do.
 */
final class SetStatement implements OwnStatement {
  private static final Bytes NOTHING_TO_DO = Bytes.utf8("DO 0");

  /** The tokens of one assignment; scope is the keyword in force for it. */
  private record Item(int from, int to, String scope, @Nullable VariableReference ours) {}

  private final List<Item> items;

  private SetStatement(List<Item> items) {
    this.items = items;
  }

  static @Nullable SetStatement parse(Tokens tokens, GlobalVariables globals) {
    List<Item> items = new ArrayList<>();
    String scope = "";
    for (int from = 1, to; from <= tokens.size(); from = to + 1) {
      to = endOfItem(tokens, from);
      boolean scoped = tokens.isAnyOf(from, VariableReference.SCOPES);
      scope = scoped ? tokens.lowerCaseName(from) : scope;
      VariableReference target =
          tokens.type(from) == TokenType.SYSTEM_VARIABLE
              ? VariableReference.at(tokens, from, globals)
              : VariableReference.named(tokens, scoped ? from + 1 : from, scope, globals);
      boolean assigns = target != null && isEquals(tokens, target.last() + 1);
      items.add(new Item(from, to, scope, assigns ? target : null));
    }
    return items.stream().anyMatch(item -> item.ours != null) ? new SetStatement(items) : null;
  }

  /** Whether an assignment of a SET statement starts at the token. */
  static boolean isTarget(Tokens statement, int token) {
    Tokens tokens = statement.subject();
    int index = token - (statement.size() - tokens.size());
    int from = 1;
    while (tokens.is(0, "SET") && from < index) {
      from = endOfItem(tokens, from) + 1;
    }
    return tokens.is(0, "SET") && from == index;
  }

  private static int endOfItem(Tokens tokens, int from) {
    int index = from;
    while (index < tokens.size() && !tokens.isSymbol(index, ",")) {
      index = (tokens.isSymbol(index, "(") ? tokens.closing(index) : index) + 1;
    }
    return Math.min(index, tokens.size());
  }

  private static boolean isEquals(Tokens tokens, int index) {
    return tokens.isSymbol(index, "=") || tokens.isSymbol(index, ":=");
  }

  @Override
  public void run(StatementContext context, Rewrite statement, ResultSink sink) {
    Rewrite rewrite = statement.subject();
    List<Assignment<?>> assignments = new ArrayList<>();
    CompletableFuture<Void> checked = completedFuture(null);
    for (Item item : items) {
      if (item.ours != null) {
        Assignment<?> assignment = new Assignment<>(context, item.ours.variable(), item.ours);
        assignments.add(assignment);
        checked = checked.thenCompose(previous -> assignment.check(rewrite, item.to));
      }
    }
    context.then(
        checked.thenCompose(all -> context.link().ask(partForEngine(context, rewrite))),
        sink,
        result -> {
          Effects effects = new Effects(context, rewrite.tokens());
          effects.succeeded();
          effects.recordCollation();
          assignments.forEach(Assignment::apply);
          Optional<SqlError> warning =
              assignments.stream().flatMap(assignment -> assignment.warning().stream()).findFirst();
          if (warning.isPresent()) {
            context.fail(warning.get(), sink);
          } else {
            sink.ok(result.completion().withChanges(List.of()));
            sink.done();
          }
        });
  }

  private Bytes partForEngine(StatementContext context, Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();

    SqlBuilder sql = tokens.syntax().builder().sql(tokens.prefix());
    String separator = "SET ";
    for (Item item : items) {
      if (item.ours == null) {
        // The keyword that this assignment inherits may have stood before one of ours.
        boolean inherits = tokens.isName(item.from) && isEquals(tokens, item.from + 1);
        sql.sql(separator).sql(inherits ? item.scope + " " : "");
        sql.sql(rewrite.part(item.from, item.to));
        separator = ", ";
      }
    }
    if (separator.equals("SET ")) {
      return NOTHING_TO_DO;
    }
    Rewrite rest = new Rewrite(Tokens.of(sql.build(), tokens.syntax()));
    context.engine().dialect().translate(rest);
    return rest.sql();
  }
}
