package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.google.common.base.CharMatcher;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.json.JsonOrder;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.sql.json.TextSieve;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Derives conditions on MariaDB's index columns from a message's criteria. MariaDB uses an index
 * only where the query names its column. Each condition holds for every document that the criteria
 * select, and the criteria still decide, so an index never changes an answer. A field without an
 * index gets a {@link TextSieve} instead.
 */
final class IndexConditions {
  private static final CharMatcher PADDING = CharMatcher.inRange('\0', ' ');
  private static final JsonValue ANY_ARRAY = new JsonValue.Elements(List.of());

  private final Expressions expressions;
  private final TableLayout layout;

  /** Bytes between which a string lies. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and private.
  private record Range(byte[] from, byte[] to) {}

  IndexConditions(Expressions expressions) {
    this.expressions = expressions;
    layout = expressions.target().layout();
  }

  /** Conditions that all hold if the criteria do; the criteria have been translated before. */
  List<String> impliedBy(Expr criteria) {
    if (criteria.getType() != Expr.Type.OPERATOR || layout.equals(TableLayout.UNKNOWN)) {
      return List.of();
    }
    String name = criteria.getOperator().getName();
    List<Expr> operands = criteria.getOperator().getParamList();
    return switch (name) {
      case "&&" -> operands.stream().flatMap(side -> impliedBy(side).stream()).toList();
      case "||" -> either(impliedBy(operands.get(0)), impliedBy(operands.get(1)));
      case "==", "<", "<=", ">", ">=" -> {
        String operator = name.equals("==") ? "=" : name;
        yield expressions.documentPath(operands.get(0)) != null
            ? comparison(operands.get(0), operator, operands.get(1))
            : comparison(operands.get(1), JsonOrder.mirror(operator), operands.get(0));
      }
      case "cont_in", "in", "between", "like" -> {
        JsonPath path = expressions.documentPath(operands.get(0));
        if (path == null && name.equals("cont_in")) {
          yield containing(operands.get(1), operands.get(0));
        }
        List<Operand> rest = operands.stream().skip(1).map(expressions::value).toList();
        yield path == null || rest.stream().anyMatch(operand -> operand.constant() == null)
            ? List.of()
            : predicate(name, path, rest, operands.get(1).getType() == Expr.Type.ARRAY);
      }
      default -> List.of();
    };
  }

  private static List<String> either(List<String> first, List<String> second) {
    return first.isEmpty() || second.isEmpty()
        ? List.of()
        : List.of("(" + String.join(" AND ", first) + " OR " + String.join(" AND ", second) + ")");
  }

  private List<String> comparison(Expr field, String operator, Expr other) {
    JsonPath path = expressions.documentPath(field);
    if (path == null) {
      return List.of();
    }
    Operand operand = expressions.value(other);
    JsonValue value = operand.constant();
    if (value == null) {
      return List.of();
    }
    if (path.equals(JsonPath.ID)) {
      boolean byKey = layout.hasId() && operand.stringLiteral() != null;
      return byKey ? List.of("(`_id` " + operator + " " + operand.sql() + ")") : List.of();
    }
    String exact = layout.compareByKey(expressions.value(field), operator, operand);
    if (exact != null) {
      return List.of(exact);
    }
    if (operator.equals("=") && layout.valueColumn(path) == null) {
      return sieve(path, List.of(value));
    }
    // Other values may share the bound's key.
    String inclusive = operator.equals("=") ? "=" : operator.charAt(0) + "=";
    return onKeys(path, (key, column) -> column + inclusive + key.of(value));
  }

  private List<String> predicate(String name, JsonPath path, List<Operand> rest, boolean array) {
    if (name.equals("cont_in") || (name.equals("in") && array && rest.size() == 1)) {
      return containedIn(path, requireNonNull(rest.get(0).constant()));
    }
    // The others see the unquoted value, which they read as a number or as text.
    if (rest.stream().allMatch(Operand::isNumber) && !name.equals("like")) {
      String column = layout.keyColumn(SearchKey.NUMBER, path);
      List<String> keys =
          rest.stream()
              .map(value -> SearchKey.NUMBER.of(requireNonNull(value.constant())))
              .toList();
      String test =
          name.equals("in")
              ? " IN (" + String.join(",", keys) + ")"
              : " BETWEEN " + keys.get(0) + " AND " + keys.get(1);
      return column == null
          ? List.of()
          : List.of("(" + column + test + " OR " + SearchKey.NUMBER.otherTypes(column) + ")");
    }
    List<String> texts =
        rest.stream().map(Operand::stringLiteral).filter(Objects::nonNull).toList();
    if (texts.size() < rest.size()) {
      return List.of();
    }
    return switch (name) {
      case "in" -> inRanges(path, texts.stream().map(text -> padded(text, text)).toList());
      case "between" -> inRanges(path, List.of(padded(texts.get(0), texts.get(1))));
      default -> texts.size() == 1 ? startsLike(path, texts.get(0)) : List.of();
    };
  }

  /** What an array of scalars contains is one of them, or an array. */
  private List<String> containedIn(JsonPath path, JsonValue target) {
    Collection<JsonValue> values =
        target instanceof JsonValue.Elements ? target.children() : List.of(target);
    if (values.isEmpty() || values.stream().anyMatch(JsonValue::isContainer)) {
      return List.of();
    }
    if (path.equals(JsonPath.ID) && layout.hasId()) {
      List<String> ids = new ArrayList<>();
      for (JsonValue value : values) {
        if (!(value instanceof JsonValue.Text text)) {
          return List.of();
        }
        ids.add(Sql.bytes(text.value()));
      }
      return List.of("`_id` IN (" + String.join(",", ids) + ")");
    }
    List<JsonValue> possible = Stream.concat(values.stream(), Stream.of(ANY_ARRAY)).toList();
    if (layout.valueColumn(path) == null) {
      return sieve(path, possible);
    }
    return onKeys(
        path,
        (key, column) ->
            possible.stream().map(key::of).collect(joining(",", column + " IN (", ")")));
  }

  private List<String> sieve(JsonPath path, List<JsonValue> values) {
    String condition = layout.hasId() ? TextSieve.hasMember(document(), path, values) : null;
    return condition == null ? List.of() : List.of(condition);
  }

  /** What contains a string has it in its text. */
  private List<String> containing(Expr field, Expr candidate) {
    String text = expressions.value(candidate).stringLiteral();
    return text != null && layout.hasId() && expressions.documentPath(field) != null
        ? List.of(TextSieve.hasString(document(), text))
        : List.of();
  }

  private String document() {
    return expressions.target().documentColumn();
  }

  private List<String> onKeys(JsonPath path, BiFunction<SearchKey, String, String> condition) {
    List<String> conditions = new ArrayList<>();
    for (SearchKey key : SearchKey.values()) {
      String column = layout.keyColumn(key, path);
      if (column != null) {
        conditions.add(condition.apply(key, column));
      }
    }
    return conditions;
  }

  /** SQL compares text as if spaces followed it, which widens a range at both ends. */
  private static Range padded(String from, String to) {
    boolean hasControl = CharMatcher.inRange('\0', '\037').matchesAnyOf(from);
    String lowest =
        hasControl ? from.substring(0, PADDING.indexIn(from)) : PADDING.trimTrailingFrom(from);
    return new Range(lowest.getBytes(UTF_8), (to + "!").getBytes(UTF_8));
  }

  private List<String> startsLike(JsonPath path, String pattern) {
    int end = CharMatcher.anyOf("%_\\").indexIn(pattern);
    byte[] prefix = (end < 0 ? pattern : pattern.substring(0, end)).getBytes(UTF_8);
    byte[] above = Arrays.copyOf(prefix, prefix.length + 1);
    above[prefix.length] = (byte) 0xFF;
    return prefix.length == 0 ? List.of() : inRanges(path, List.of(new Range(prefix, above)));
  }

  private List<String> inRanges(JsonPath path, List<Range> ranges) {
    if (path.equals(JsonPath.ID) && layout.hasId()) {
      return List.of("(" + anyOf("`_id`", ranges, Sql::hex) + ")");
    }
    String column = layout.keyColumn(SearchKey.TEXT, path);
    if (column == null) {
      return List.of();
    }
    String strings = anyOf(column, ranges, SearchKey::ofString);
    return List.of("(" + strings + " OR " + SearchKey.TEXT.otherTypes(column) + ")");
  }

  private static String anyOf(String column, List<Range> ranges, Function<byte[], String> key) {
    return ranges.stream()
        .map(range -> column + " BETWEEN " + key.apply(range.from) + " AND " + key.apply(range.to))
        .collect(joining(" OR "));
  }
}
