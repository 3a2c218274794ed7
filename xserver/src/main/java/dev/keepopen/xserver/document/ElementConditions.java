package dev.keepopen.xserver.document;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.FunctionCall;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Derives a condition on an array index from criteria that look for elements. */
final class ElementConditions {
  private final Expressions expressions;

  ElementConditions(Expressions expressions) {
    this.expressions = expressions;
  }

  /** Conditions that all hold if the criteria do; the criteria have been translated before. */
  List<String> impliedBy(@Nullable Expr criteria) {
    TableName collection = expressions.target().table();
    return wantedBy(criteria).stream()
        .map(each -> each.table.hasAny(each.elements, collection))
        .toList();
  }

  List<Wanted> wantedBy(@Nullable Expr criteria) {
    return Clauses.conjuncts(criteria).stream().map(this::wanted).filter(Objects::nonNull).toList();
  }

  /** Every document that passes a test has one of these elements. */
  record Wanted(ElementTable table, List<JsonValue> elements) {}

  private @Nullable Wanted wanted(Expr test) {
    boolean isCall = test.getType() == Expr.Type.FUNC_CALL;
    FunctionCall call = test.getFunctionCall();
    List<Expr> operands = isCall ? call.getParamList() : test.getOperator().getParamList();
    if (operands.size() != 2
        || (isCall ? call.getName().hasSchemaName() : test.getType() != Expr.Type.OPERATOR)) {
      return null;
    }
    Expr first = operands.get(0);
    Expr second = operands.get(1);
    return switch (isCall
        ? Ascii.toUpperCase(call.getName().getName())
        : test.getOperator().getName()) {
      case "||" -> either(wanted(first), wanted(second));
      case "cont_in" -> containing(second, expressions.value(first).constant());
      case "JSON_CONTAINS" -> containing(first, argument(second, isCall));
      case "overlaps", "JSON_OVERLAPS" ->
          expressions.isPath(first)
              ? overlapping(first, argument(second, isCall))
              : overlapping(second, argument(first, isCall));
      default -> null;
    };
  }

  /** A function reads a string as JSON text, and an operator as a JSON string. */
  private @Nullable JsonValue argument(Expr expression, boolean ofCall) {
    Operand value = expressions.value(expression);
    return (ofCall ? expressions.json().cast(value) : value).constant();
  }

  private static @Nullable Wanted either(@Nullable Wanted first, @Nullable Wanted second) {
    return first == null || second == null || !first.table.equals(second.table)
        ? null
        : new Wanted(
            first.table, ImmutableList.copyOf(Iterables.concat(first.elements, second.elements)));
  }

  /** All of the candidate's elements must be there, so the first will do. */
  private @Nullable Wanted containing(Expr field, @Nullable JsonValue candidate) {
    return anyOf(field, elements(candidate).stream().limit(1).toList());
  }

  private @Nullable Wanted overlapping(Expr field, @Nullable JsonValue other) {
    return anyOf(field, elements(other));
  }

  private static List<JsonValue> elements(@Nullable JsonValue value) {
    if (value == null) {
      return List.of();
    }
    return value instanceof JsonValue.Elements array ? array.values() : List.of(value);
  }

  private @Nullable Wanted anyOf(Expr field, List<JsonValue> elements) {
    JsonPath path = expressions.documentPath(field);
    if (path == null || elements.isEmpty()) {
      return null;
    }
    TableLayout layout = expressions.target().layout();
    ElementTable table = layout.elementTable(path);
    List<JsonPath.Step> steps = path.steps();
    if (table == null
        && !path.isRoot()
        && steps.get(steps.size() - 1).equals(new JsonPath.Wildcard("[*]"))) {
      JsonPath array = new JsonPath(steps.subList(0, steps.size() - 1));
      table = array.hasWildcard() ? null : layout.elementTable(array);
    }
    return table == null ? null : new Wanted(table, elements);
  }
}
