package dev.keepopen.xserver.document;

import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.LimitExpr;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.sql.json.Operand;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** The clauses that Find, Update and Delete share. A clause is empty or starts with a space. */
final class Clauses {
  private Clauses() {}

  /** The conditions that select the rows, the cheap ones first. */
  static List<String> conditions(Expressions expressions, @Nullable Expr criteria) {
    List<Expr> parts = conjuncts(criteria);
    List<String> exact = parts.stream().map(expressions::condition).toList();
    Set<String> conditions = new LinkedHashSet<>();
    IndexConditions implied = new IndexConditions(expressions);
    parts.forEach(part -> conditions.addAll(implied.impliedBy(part)));
    conditions.addAll(exact);
    return List.copyOf(conditions);
  }

  /** The parts of the criteria that must all hold. */
  static List<Expr> conjuncts(@Nullable Expr criteria) {
    if (criteria == null) {
      return List.of();
    }
    Operator operator = criteria.getOperator();
    return criteria.getType() == Expr.Type.OPERATOR
            && operator.getName().equals("&&")
            && operator.getParamCount() == 2
        ? operator.getParamList().stream().flatMap(side -> conjuncts(side).stream()).toList()
        : List.of(criteria);
  }

  static String where(List<String> conditions, String... more) {
    StringJoiner clause = new StringJoiner(" AND ", " WHERE ", "").setEmptyValue("");
    conditions.forEach(clause::add);
    Arrays.stream(more).filter(condition -> !condition.isEmpty()).forEach(clause::add);
    return clause.toString();
  }

  static String orderBy(Expressions expressions, List<Order> order) {
    StringJoiner clause = new StringJoiner(",", " ORDER BY ", "").setEmptyValue("");
    for (Order item : order) {
      clause.add(expressions.target().length().count(() -> sortKeys(expressions, item)));
    }
    return clause.toString();
  }

  private static String sortKeys(Expressions expressions, Order item) {
    // MySQL, too, orders by the primary key when it is asked to order by the id.
    Operand value =
        expressions.isKeyedId(item.getExpr())
            ? Expressions.ID_COLUMN
            : expressions.value(item.getExpr());
    List<String> keys = value.isJson() ? expressions.json().sortKeys(value) : List.of(value.sql());
    return String.join(direction(item) + ",", keys) + direction(item);
  }

  static String direction(Order item) {
    return item.getDirection() == Order.Direction.DESC ? " DESC" : "";
  }

  /** A limit, in unsigned numbers. */
  record Page(long offset, long rows) {
    static String sql(@Nullable Page page) {
      if (page == null) {
        return "";
      }
      String skipped = page.offset == 0 ? "" : Long.toUnsignedString(page.offset) + ", ";
      return " LIMIT " + skipped + Long.toUnsignedString(page.rows);
    }

    /** Whether it skips at least twice as many rows as it has. */
    boolean skipsMany() {
      return offset != 0 && Long.compareUnsigned(offset >>> 1, rows) >= 0;
    }

    /** This page with the rows that it skips. */
    Page fromStart() {
      long end = offset + rows;
      return new Page(0, Long.compareUnsigned(end, rows) < 0 ? -1 : end);
    }
  }

  static @Nullable Page page(
      Literals literals,
      @Nullable Limit limit,
      @Nullable LimitExpr expression,
      boolean withOffset) {
    if (limit != null && expression != null) {
      throw DocumentError.BAD_MESSAGE.exception(
          "Invalid message, one of 'limit' and 'limit_expr' fields is allowed. Received both");
    }
    if (limit != null) {
      if (!withOffset && limit.getOffset() != 0) {
        throw DocumentError.INVALID_ARGUMENT.exception(
            "Invalid parameter: non-zero offset value is not allowed for this operation");
      }
      return new Page(limit.getOffset(), limit.getRowCount());
    }
    if (expression == null) {
      return null;
    }
    if (!withOffset && expression.hasOffset()) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "Invalid parameter: offset value is not allowed for this operation");
    }
    long offset = expression.hasOffset() ? count(literals, expression.getOffset()) : 0;
    return new Page(offset, count(literals, expression.getRowCount()));
  }

  private static long count(Literals literals, Expr expression) {
    Scalar value = literals.scalar(expression);
    if (value == null) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "Invalid expression type used in limit field: "
              + expression.getType().getNumber()
              + ", expected types PLACEHOLDER or LITERAL");
    }
    if (value.getType() == Scalar.Type.V_UINT) {
      return value.getVUnsignedInt();
    }
    if (value.getType() != Scalar.Type.V_SINT) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "Invalid scalar type used in limit field: "
              + value.getType().getNumber()
              + ", expected types UINT, SINT");
    }
    if (value.getVSignedInt() < 0) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "Invalid value, limit fields doesn't allow negative values.");
    }
    return value.getVSignedInt();
  }
}
