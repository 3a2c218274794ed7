package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** One operator with its operands, as SQL. */
final class Operation {
  private static final Pattern CAST_TYPE =
      Pattern.compile(
          "(BINARY|CHAR)(\\(\\d+\\))?|DATE|DATETIME|TIME|JSON|DECIMAL(\\(\\d+(, ?\\d+)?\\))?"
              + "|(UN)?SIGNED( INTEGER)?");
  private static final Pattern INTERVAL_UNIT =
      Pattern.compile(
          "MICROSECOND|SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR|YEAR_MONTH|DAY_HOUR"
              + "|(SECOND|MINUTE|HOUR|DAY)_MICROSECOND|(MINUTE|HOUR|DAY)_SECOND|(HOUR|DAY)_MINUTE");
  private static final Pattern WHOLE_DAYS =
      Pattern.compile("DAY|WEEK|MONTH|QUARTER|YEAR|YEAR_MONTH");

  private final Expressions expressions;
  private final JsonDialect json;
  private final String name;
  private final List<Expr> operands;

  Operation(Expressions expressions, Operator operator) {
    this.expressions = expressions;
    json = expressions.json();
    name = operator.getName();
    operands = operator.getParamList();
  }

  Operand translate() {
    return switch (name) {
      case "==" -> compare("=");
      case "!=", "<", "<=", ">", ">=" -> compare(name);
      case "+", "-", "/", "%" -> arithmetic(binary(expressions::value));
      case "*" -> asterisk();
      case "div" -> infix(Operand.Type.EXACT, "DIV", json::decimal);
      case "&", "|", "^", "<<", ">>" -> infix(Operand.Type.EXACT, name, json::integer);
      case "&&" -> infix(Operand.Type.BOOLEAN, "AND", json::number);
      case "||" -> infix(Operand.Type.BOOLEAN, "OR", json::number);
      case "xor" -> infix(Operand.Type.BOOLEAN, "XOR", json::number);
      case "!", "not" -> Operand.condition("(NOT " + json.number(unary()).sql() + ")");
      case "~" -> new Operand(Operand.Type.EXACT, "(~" + json.integer(unary()).sql() + ")");
      case "sign_plus" -> unary();
      case "sign_minus" -> negate(unary());
      case "default" -> keyword();
      case "is", "is_not" -> is();
      case "like", "not_like" -> like();
      case "regexp", "not_regexp" -> regexp();
      case "between", "not_between" -> between();
      case "in", "not_in" -> in();
      case "cont_in", "not_cont_in" ->
          containment("CONT_IN", (part, all) -> json.contains(all, part));
      case "overlaps", "not_overlaps" -> containment("OVERLAPS", json::overlaps);
      case "cast" -> cast();
      case "date_add", "date_sub" -> interval();
      default -> throw DocumentError.BAD_OPERATOR.exception("Invalid operator " + name);
    };
  }

  private void require(boolean rightCount, String message) {
    if (!rightCount) {
      throw DocumentError.OPERAND_COUNT.exception(message);
    }
  }

  private Operand unary() {
    require(operands.size() == 1, "Unary operations require exactly one operand in expression.");
    return expressions.value(operands.get(0));
  }

  private List<Operand> binary(Function<Expr, Operand> translation) {
    require(operands.size() == 2, "Binary operations require exactly two operands in expression.");
    return operands.stream().map(translation).toList();
  }

  private String unquoted(int index) {
    return expressions.unquoted(operands.get(index)).sql();
  }

  private String not() {
    return name.contains("not") ? "NOT " : "";
  }

  private Operand infix(Operand.Type type, String operator, UnaryOperator<Operand> conversion) {
    return join(type, operator, binary(expressions::value).stream().map(conversion).toList());
  }

  private static Operand join(Operand.Type type, String operator, List<Operand> sides) {
    return new Operand(
        type, "(" + sides.get(0).sql() + " " + operator + " " + sides.get(1).sql() + ")");
  }

  private Operand compare(String operator) {
    // Translating the id, which the primary key usually stands for, would be most of the work.
    List<Operand> sides =
        new ArrayList<>(
            binary(side -> isId(side) ? Expressions.ID_COLUMN : expressions.value(side)));
    for (int i = 0; i < 2; i++) {
      Expr side = operands.get(i);
      if (isId(side)
          && !(expressions.isKeyedId(side) && sides.get(1 - i).stringLiteral() != null)) {
        sides.set(i, expressions.unquoted(side));
      }
    }
    return sides.get(0).isJson() || sides.get(1).isJson()
        ? Operand.condition(json.compare(sides.get(0), operator, sides.get(1)))
        : join(Operand.Type.BOOLEAN, operator, sides);
  }

  private boolean isId(Expr side) {
    return JsonPath.ID.equals(expressions.documentPath(side));
  }

  private Operand arithmetic(List<Operand> sides) {
    // Under MariaDB's sql_mode ORACLE, the sign is no operator.
    String operator = name.equals("%") && expressions.target().mariaDb() ? "MOD" : name;
    return join(
        Functions.arithmeticType(sides), operator, sides.stream().map(json::number).toList());
  }

  private Operand asterisk() {
    if (operands.isEmpty()) {
      return new Operand(Operand.Type.UNKNOWN, "*");
    }
    require(operands.size() == 2, "Asterisk operator require zero or two operands in expression");
    return arithmetic(binary(expressions::unquoted));
  }

  private Operand negate(Operand value) {
    // Connectors send a negative number as the negation of a positive one.
    if (value.constant() != null
        && (value.type() == Operand.Type.EXACT || value.type() == Operand.Type.DOUBLE)) {
      String digits = value.sql();
      return Operand.number(digits.startsWith("-") ? digits.substring(1) : "-" + digits);
    }
    return new Operand(
        Functions.arithmeticType(List.of(value)), "(-" + json.number(value).sql() + ")");
  }

  private Operand keyword() {
    require(operands.isEmpty(), "Nullary operator require no operands in expression");
    return new Operand(Operand.Type.UNKNOWN, "DEFAULT");
  }

  private Operand is() {
    List<Operand> sides = binary(expressions::value);
    Operand tested =
        sides.get(1).type() == Operand.Type.NULL ? sides.get(0) : json.number(sides.get(0));
    return Operand.condition("(" + tested.sql() + " IS " + not() + sides.get(1).sql() + ")");
  }

  private Operand like() {
    int count = operands.size();
    require(count == 2 || count == 3, "LIKE expression requires exactly two or three parameters.");
    return predicate("LIKE " + unquoted(1) + (count == 3 ? " ESCAPE " + unquoted(2) : ""));
  }

  private Operand regexp() {
    return join(Operand.Type.BOOLEAN, not() + "REGEXP", binary(expressions::unquoted));
  }

  private Operand between() {
    require(operands.size() == 3, "BETWEEN expression requires exactly three parameters.");
    return predicate("BETWEEN " + unquoted(1) + " AND " + unquoted(2));
  }

  private Operand in() {
    require(operands.size() >= 2, "IN expression requires at least two parameters.");
    if (operands.size() == 2 && operands.get(1).getType() == Expr.Type.ARRAY) {
      Operand array = expressions.value(operands.get(1));
      return negatable(json.contains(array, asJson(expressions.value(operands.get(0)))));
    }
    return predicate(
        "IN " + Functions.list(operands.stream().skip(1).map(expressions::unquoted).toList()));
  }

  private Operand predicate(String rest) {
    return Operand.condition(
        "(" + unquoted(0) + (comparesDoubles() ? "+0e0 " : " ") + not() + rest + ")");
  }

  /** MySQL compares a path's text with numbers as a double, and MariaDB as a decimal. */
  private boolean comparesDoubles() {
    return expressions.target().mariaDb()
        && !name.endsWith("like")
        && expressions.isPath(operands.get(0))
        && operands.stream().skip(1).allMatch(this::isNumberLiteral);
  }

  private boolean isNumberLiteral(Expr operand) {
    Operator operator = operand.getOperator();
    if (operator.getName().equals("sign_minus")) {
      return operator.getParamList().stream().allMatch(this::isNumberLiteral);
    }
    return expressions.literals().scalar(operand) != null && expressions.value(operand).isNumber();
  }

  private Operand negatable(String condition) {
    return Operand.condition("(" + not() + "(" + condition + "))");
  }

  private Operand containment(String label, BiFunction<Operand, Operand, String> test) {
    require(operands.size() == 2, label + " expression requires two parameters.");
    return negatable(test.apply(jsonOperand(label, 0), jsonOperand(label, 1)));
  }

  private Operand jsonOperand(String label, int index) {
    Expr operand = operands.get(index);
    Operand value = expressions.value(operand);
    boolean isCall = operand.getType() == Expr.Type.FUNC_CALL;
    boolean isQuote =
        Ascii.equalsIgnoreCase(operand.getFunctionCall().getName().getName(), "JSON_QUOTE");
    boolean computed = isCall || operand.getType() == Expr.Type.OPERATOR;
    if (computed && !value.isJson() && !isQuote && value.constant() == null) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception(
          label
              + " expression requires "
              + (isCall ? "function" : "operator")
              + " that produce a JSON value.");
    }
    return asJson(value);
  }

  /** A literal is a value here, not JSON text; and NULL is JSON's null. */
  private Operand asJson(Operand value) {
    JsonValue constant = value.constant();
    return constant == null || value.isJson() ? value : json.constant(constant);
  }

  private Operand cast() {
    require(operands.size() == 2, "CAST expression requires exactly two parameters.");
    String type = Ascii.toUpperCase(word(1));
    if (!CAST_TYPE.matcher(type).matches()) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception("CAST type invalid.");
    }
    Operand value = expressions.unquoted(operands.get(0));
    Operand.Type result =
        switch (CharMatcher.inRange('A', 'Z').retainFrom(type)) {
          case "JSON" -> Operand.Type.JSON;
          case "BINARY" -> Operand.Type.BINARY;
          case "CHAR" -> Operand.Type.STRING;
          case "DATE" -> Operand.Type.DATE;
          case "DATETIME" -> Operand.Type.DATETIME;
          case "TIME" -> Operand.Type.TIME;
          default -> Operand.Type.EXACT;
        };
    if (expressions.target().mariaDb() && type.endsWith("TIME")) {
      return new Operand(result, MariaDbTimes.cast(value.sql(), type));
    }
    return result == Operand.Type.JSON
        ? json.cast(value)
        : new Operand(result, "CAST(" + value.sql() + " AS " + type + ")");
  }

  private Operand interval() {
    require(operands.size() == 3, "DATE expression requires exactly three parameters.");
    String unit = word(2);
    if (!INTERVAL_UNIT.matcher(unit).matches()) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception("DATE interval unit invalid.");
    }
    Operand date = expressions.unquoted(operands.get(0));
    Operand.Type result =
        switch (date.type()) {
          case DATE ->
              WHOLE_DAYS.matcher(unit).matches() ? Operand.Type.DATE : Operand.Type.DATETIME;
          case DATETIME, STRING -> date.type();
          default -> Operand.Type.UNKNOWN;
        };
    String sum =
        fill("#0(#1, INTERVAL #2 #3)", Ascii.toUpperCase(name), date.sql(), unquoted(1), unit);
    return expressions.timeSum(operands.get(0), date, new Operand(result, sum));
  }

  /** A keyword travels as plain octets. */
  private String word(int index) {
    Scalar scalar = expressions.literals().scalar(operands.get(index));
    boolean plain =
        scalar != null
            && scalar.getType() == Scalar.Type.V_OCTETS
            && scalar.getVOctets().getContentType() == 0;
    return plain ? requireNonNull(scalar).getVOctets().getValue().toStringUtf8() : "";
  }
}
