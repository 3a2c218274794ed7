package dev.keepopen.xserver.document;

import static dev.keepopen.xserver.document.TableName.quote;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import dev.keepopen.proto.MysqlxExpr;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.FunctionCall;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.Operand;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns the expressions of one message into SQL. */
final class Expressions {
  static final Operand ID_COLUMN = new Operand(Operand.Type.BINARY, "`_id`");

  private final Target target;
  private final Literals literals;
  private final JsonDialect json;
  private final Map<String, Expr> aliases;
  private final Set<Expr> grouping;

  Expressions(Target target, Literals literals, JsonDialect json) {
    this(target, literals, json, Map.of(), Set.of());
  }

  private Expressions(
      Target target,
      Literals literals,
      JsonDialect json,
      Map<String, Expr> aliases,
      Set<Expr> grouping) {
    this.target = target;
    this.literals = literals;
    this.json = json;
    this.aliases = aliases;
    this.grouping = grouping;
  }

  /** For clauses in which these names, given in lower case, stand for expressions. */
  Expressions withAliases(Map<String, Expr> newAliases) {
    return new Expressions(target, literals, json, newAliases, grouping);
  }

  /** For clauses that see groups rather than rows. */
  Expressions groupedBy(List<Expr> keys) {
    return new Expressions(target, literals, json, aliases, new HashSet<>(keys));
  }

  Target target() {
    return target;
  }

  Literals literals() {
    return literals;
  }

  JsonDialect json() {
    return json;
  }

  Operand value(Expr expression) {
    return target.length().count(() -> translate(expression), Operand::sql);
  }

  private Operand translate(Expr expression) {
    Expr aliased = aliased(expression);
    if (aliased != null) {
      return withAliases(Map.of()).value(aliased);
    }
    if (!grouping.isEmpty() && grouping.contains(expression)) {
      Operand key = groupedBy(List.of()).value(expression);
      return key.isJson() ? json.grouped(key) : key;
    }
    return switch (expression.getType()) {
      case IDENT -> identifier(expression.getIdentifier());
      case LITERAL, PLACEHOLDER ->
          literals.operand(requireNonNull(literals.scalar(expression)), json);
      case FUNC_CALL -> call(expression.getFunctionCall());
      case OPERATOR -> new Operation(this, expression.getOperator()).translate();
      case OBJECT -> json.object(members(expression.getObject()));
      case ARRAY ->
          json.array(expression.getArray().getValueList().stream().map(this::value).toList());
      case VARIABLE ->
          throw DocumentError.BAD_EXPRESSION_TYPE.exception(
              "Mysqlx::Expr::Expr::VARIABLE is not supported yet");
    };
  }

  /** The same, but a path gives the text of its value. */
  Operand unquoted(Expr expression) {
    Operand value = value(expression);
    return isPath(expression) ? json.unquote(value) : value;
  }

  /** A sum of a time and an interval, given the time's expression and its value. */
  Operand timeSum(Expr time, Operand value, Operand sum) {
    boolean isText =
        value.type() == Operand.Type.STRING
            || (time.getType() == Expr.Type.IDENT
                && target.layout().isText(time.getIdentifier().getName()));
    return target.mariaDb() && isText ? MariaDbTimes.sumOfText(value, sum.sql()) : sum;
  }

  String condition(Expr expression) {
    return json.number(value(expression)).sql();
  }

  boolean isPath(Expr expression) {
    return expression.getType() == Expr.Type.IDENT
        && (expression.getIdentifier().getDocumentPathCount() > 0
            || (target.isDocument() && expression.getIdentifier().getName().isEmpty()));
  }

  /** The path, if the expression is one into the column {@code doc}. */
  @Nullable JsonPath documentPath(Expr expression) {
    ColumnIdentifier identifier = expression.getIdentifier();
    boolean inDocument = identifier.getName().isEmpty() || identifier.getName().equals("doc");
    return isPath(expression) && inDocument ? path(identifier) : null;
  }

  /** Whether the expression is the document's id, and {@link #ID_COLUMN} can stand for it. */
  boolean isKeyedId(Expr expression) {
    return grouping.isEmpty()
        && target.layout().hasId()
        && JsonPath.ID.equals(documentPath(expression));
  }

  private @Nullable Expr aliased(Expr expression) {
    boolean isName =
        expression.getType() == Expr.Type.IDENT
            && !isPath(expression)
            && expression.getIdentifier().getTableName().isEmpty();
    return isName ? aliases.get(Ascii.toLowerCase(expression.getIdentifier().getName())) : null;
  }

  Map<String, Operand> members(MysqlxExpr.Object object) {
    Map<String, Operand> members = new LinkedHashMap<>();
    for (MysqlxExpr.Object.ObjectField field : object.getFldList()) {
      if (field.getKey().isEmpty()) {
        throw DocumentError.BAD_EXPRESSION_VALUE.exception("Invalid key for Mysqlx::Expr::Object");
      }
      members.put(field.getKey(), value(field.getValue()));
    }
    return members;
  }

  private Operand identifier(ColumnIdentifier identifier) {
    String schema = identifier.getSchemaName();
    String table = identifier.getTableName();
    if (!schema.isEmpty() && table.isEmpty()) {
      throw DocumentError.MISSING_NAME.exception(
          "Table name is required if schema name is specified in ColumnIdentifier.");
    }
    if (identifier.getName().isEmpty()) {
      if (!table.isEmpty()) {
        throw DocumentError.MISSING_NAME.exception(
            "Column name is required if table name is specified in ColumnIdentifier.");
      }
      if (!target.isDocument() && identifier.getDocumentPathCount() == 0) {
        throw DocumentError.MISSING_NAME.exception("Column name is required in ColumnIdentifier.");
      }
      return json.extract(target.documentColumn(), path(identifier));
    }
    String column =
        (table.isEmpty() ? "" : new TableName(schema, table).sql() + ".")
            + quote(identifier.getName());
    return identifier.getDocumentPathCount() == 0
        ? new Operand(Operand.Type.UNKNOWN, column)
        : json.extract(column, path(identifier));
  }

  static JsonPath path(ColumnIdentifier identifier) {
    List<DocumentPathItem> items = identifier.getDocumentPathList();
    if (items.size() == 1
        && items.get(0).getType() == DocumentPathItem.Type.MEMBER
        && items.get(0).getValue().isEmpty()) {
      return JsonPath.ROOT;
    }
    JsonPath path = new JsonPath(items.stream().map(Expressions::step).toList());
    // Parsing finds a ** that no step follows.
    return path.hasWildcard() ? JsonPath.parse(path.toString()) : path;
  }

  private static JsonPath.Step step(DocumentPathItem item) {
    if (item.getType() == DocumentPathItem.Type.MEMBER && item.getValue().isEmpty()) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception(
          "Invalid empty value for Mysqlx::Expr::DocumentPathItem::MEMBER");
    }
    return switch (item.getType()) {
      case MEMBER -> new JsonPath.Member(item.getValue());
      // No array is as long, and MariaDB reads a larger index as a negative one.
      case ARRAY_INDEX ->
          new JsonPath.Cell(
              Long.toString(Math.min(Integer.toUnsignedLong(item.getIndex()), 999_999_999)));
      case MEMBER_ASTERISK -> new JsonPath.Wildcard(".*");
      case ARRAY_INDEX_ASTERISK -> new JsonPath.Wildcard("[*]");
      case DOUBLE_ASTERISK -> new JsonPath.Wildcard("**");
    };
  }

  private Operand call(FunctionCall call) {
    String name = Ascii.toUpperCase(call.getName().getName());
    String schema = call.getName().getSchemaName();
    boolean builtIn = schema.isEmpty() && Functions.isBuiltIn(name);
    Expressions scope = builtIn && Functions.isAggregate(name) ? groupedBy(List.of()) : this;
    Function<Expr, Operand> argument =
        builtIn && name.startsWith("JSON_") ? scope::value : scope::unquoted;
    List<Operand> arguments = call.getParamList().stream().map(argument).toList();
    if (builtIn) {
      return target.mariaDb() ? onMariaDb(name, call, arguments) : asTyped(name, call, arguments);
    }
    TableName function =
        new TableName(
            schema.isEmpty() ? target.table().schema() : schema, call.getName().getName());
    return new Operand(Operand.Type.UNKNOWN, function.sql() + Functions.list(arguments));
  }

  private Operand onMariaDb(String name, FunctionCall call, List<Operand> arguments) {
    if (name.startsWith("JSON_")) {
      return json.call(name, arguments);
    }
    Operand result = Functions.call(name, arguments);
    boolean addsDays = (name.equals("ADDDATE") || name.equals("SUBDATE")) && arguments.size() == 2;
    return addsDays ? timeSum(call.getParam(0), arguments.get(0), result) : result;
  }

  /** A column without an alias is named after its SQL, so the name keeps the client's case. */
  private static Operand asTyped(String name, FunctionCall call, List<Operand> arguments) {
    return new Operand(
        Functions.type(name, arguments), call.getName().getName() + Functions.list(arguments));
  }
}
