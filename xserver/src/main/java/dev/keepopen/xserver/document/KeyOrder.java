package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.json.JsonOrder;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.xserver.document.Clauses.Page;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * A sort in terms of MariaDB's search keys, which an index can deliver. Rows whose keys differ are
 * in the right order. So is a whole result, unless it has a key that different values can share.
 */
final class KeyOrder {
  /**
   * @param key null for the id
   */
  private record Part(
      String column, String direction, SearchKey.@Nullable Stored key, Expr field) {}

  private final Expressions expressions;
  private final List<Part> parts = new ArrayList<>();
  private final boolean complete;

  KeyOrder(Expressions expressions, List<Order> order) {
    this.expressions = expressions;
    TableLayout layout = expressions.target().layout();
    for (Order item : layout.hasId() ? order : List.<Order>of()) {
      Expr field = item.getExpr();
      if (expressions.isKeyedId(field) || isIdColumn(field)) {
        parts.add(new Part(Expressions.ID_COLUMN.sql(), Clauses.direction(item), null, field));
        continue;
      }
      SearchKey.Stored key =
          expressions.documentPath(field) == null
              ? null
              : Iterables.getFirst(layout.keysOf(expressions.value(field)), null);
      if (key == null) {
        break;
      }
      parts.add(new Part(key.column(), Clauses.direction(item), key, field));
    }
    complete = parts.size() == order.size();
  }

  private static boolean isIdColumn(Expr field) {
    return field.getType() == Expr.Type.IDENT
        && field.getIdentifier().equals(ColumnIdentifier.newBuilder().setName("_id").build());
  }

  /** Whether the sort's first item has a key. */
  boolean startsWithKey() {
    return !parts.isEmpty() && parts.get(0).key != null;
  }

  /**
   * Whether {@link #orderBy} may stand for the sort, on the {@link Guess} that no key is shared.
   */
  boolean canReplaceSort() {
    return complete && startsWithKey() && expressions.target().layout().mayGuess();
  }

  String orderBy() {
    return parts.stream()
        .map(part -> part.column + part.direction)
        .collect(joining(",", " ORDER BY ", ""));
  }

  /**
   * The rest of a SELECT that reads only the documents of its page. The rows before those are
   * counted off in the index, as far as it decides the conditions.
   *
   * @param rows the SELECT's FROM and WHERE
   * @param check as {@link #checkFirst} gives it
   */
  String fromPageOnly(Page page, String rows, String check) {
    StringJoiner keys = new StringJoiner(",");
    StringJoiner order = new StringJoiner(",");
    for (int i = 0; i < parts.size(); i++) {
      keys.add(parts.get(i).column + " AS `$key" + i + "`");
      order.add("`$key" + i + "`" + parts.get(i).direction);
    }
    return fill(
        " FROM (SELECT `_id` AS `$id`,#0#1#2#3) `$ids` STRAIGHT_JOIN #4 ON `_id`=`$id`#5 ORDER BY #6#7",
        keys.toString(),
        rows,
        orderBy(),
        Page.sql(page),
        expressions.target().table().sql(),
        Clauses.where(List.of(), check),
        order.toString(),
        Page.sql(new Page(0, page.rows())));
  }

  /** A condition that always holds. Without a range, an UPDATE does not sort by an index. */
  String wholeRange() {
    SearchKey.Stored first = requireNonNull(parts.get(0).key);
    return fill("(#0 IS NULL OR #0>=#1)", first.column(), first.kind().of(JsonValue.Null.VALUE));
  }

  /** A condition that checks the guess in each row. It suits a write, which a failure undoes. */
  String checkEachRow(@Nullable Expr criteria) {
    List<SearchKey.Stored> doubtful = doubtful(criteria);
    return doubtful.isEmpty() ? "" : Guess.never(Guess.anyShared(doubtful));
  }

  /**
   * A condition that checks the guess before a SELECT sends anything.
   *
   * @param rows the SELECT's FROM and WHERE
   */
  String checkFirst(@Nullable Expr criteria, String rows, @Nullable Page page, String lock) {
    String limit = page == null ? "" : orderBy() + Page.sql(page.fromStart());
    return Guess.noSharedKeys(doubtful(criteria), expressions.target(), rows + limit, lock);
  }

  /**
   * A FROM clause for the rows that share their first key with a row of the page or before it. An
   * exact sort needs no others.
   *
   * @param rows the SELECT's FROM and WHERE
   */
  String fromRowsUpTo(Page page, String rows) {
    Part first = parts.get(0);
    return fill(
        " FROM (SELECT DISTINCT `$key` FROM (SELECT #0 AS `$key`#1 ORDER BY #0#2#3) `$page`) `$keys`"
            + " STRAIGHT_JOIN #4 ON #0<=>`$key`",
        first.column,
        rows,
        first.direction,
        Page.sql(page.fromStart()),
        expressions.target().table().sql());
  }

  /** The keys that might be shared in a row that the criteria select. */
  private List<SearchKey.Stored> doubtful(@Nullable Expr criteria) {
    List<SearchKey.Stored> keys = new ArrayList<>();
    for (Part part : parts) {
      if (part.key != null && !isConfined(part.field, part.key.kind(), criteria)) {
        keys.add(part.key);
      }
    }
    return keys;
  }

  /** A key is its value's alone if it equals such a key, or is a number between two of them. */
  private boolean isConfined(Expr field, SearchKey key, @Nullable Expr criteria) {
    Set<String> bounds = new HashSet<>();
    for (Expr test : Clauses.conjuncts(criteria)) {
      List<Expr> sides = test.getOperator().getParamList();
      int position = sides.indexOf(field);
      if (test.getType() == Expr.Type.OPERATOR && sides.size() == 2 && position >= 0) {
        String name = test.getOperator().getName();
        JsonValue bound = expressions.value(sides.get(1 - position)).constant();
        if (bound != null && key.identifies(bound)) {
          bounds.add(position == 0 ? name : JsonOrder.mirror(name));
        }
      }
    }
    return bounds.contains("==")
        || (key == SearchKey.NUMBER
            && (bounds.contains("<") || bounds.contains("<="))
            && (bounds.contains(">") || bounds.contains(">=")));
  }
}
