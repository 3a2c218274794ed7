package dev.keepopen.xserver.document;

import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.LimitExpr;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.json.Operand;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** The clauses that Find, Update and Delete share. Each is empty or starts with a space. */
final class Clauses {
  private Clauses() {}

  static String where(Expressions expressions, @Nullable Expr criteria) {
    if (criteria == null) {
      return "";
    }
    String condition = expressions.condition(criteria);
    Set<String> conditions =
        new LinkedHashSet<>(new IndexConditions(expressions).impliedBy(criteria));
    conditions.add(condition);
    return " WHERE " + String.join(" AND ", conditions);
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
    String direction = item.getDirection() == Order.Direction.DESC ? " DESC" : "";
    return String.join(direction + ",", keys) + direction;
  }

  static String limit(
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
      return limit(limit.getOffset(), limit.getRowCount());
    }
    if (expression == null) {
      return "";
    }
    if (!withOffset && expression.hasOffset()) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "Invalid parameter: offset value is not allowed for this operation");
    }
    long offset = expression.hasOffset() ? count(literals, expression.getOffset()) : 0;
    return limit(offset, count(literals, expression.getRowCount()));
  }

  private static String limit(long offset, long rows) {
    String skipped = offset == 0 ? "" : Long.toUnsignedString(offset) + ", ";
    return " LIMIT " + skipped + Long.toUnsignedString(rows);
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
