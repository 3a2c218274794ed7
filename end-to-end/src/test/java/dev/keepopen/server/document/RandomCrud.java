package dev.keepopen.server.document;

import static dev.keepopen.server.document.Messages.as;
import static dev.keepopen.server.document.Messages.ascending;
import static dev.keepopen.server.document.Messages.call;
import static dev.keepopen.server.document.Messages.change;
import static dev.keepopen.server.document.Messages.literal;
import static dev.keepopen.server.document.Messages.operator;

import com.google.common.collect.ImmutableList;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxExpr;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.json.JsonValue;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/** Seeded CRUD messages about {@link RandomJson}'s documents, whose answers MySQL defines. */
final class RandomCrud {
  private static final ImmutableList<String> COMPARISONS =
      ImmutableList.of("==", "==", "!=", "<", "<=", ">", ">=");
  private static final Expr ID = Messages.path("_id");

  private final Random random;
  private final RandomJson json;

  RandomCrud(Random random, RandomJson json) {
    this.random = random;
    this.json = json;
  }

  Message.Builder message() {
    return switch (random.nextInt(16)) {
      case 0, 1 -> Messages.find().setCriteria(condition(2)).addOrder(ascending(ID));
      case 2, 11 -> Messages.find().setCriteria(condition(2));
      case 12 -> Messages.find().setCriteria(search());
      case 13, 14 -> page();
      case 15 -> dates();
      case 3, 4 ->
          Messages.find()
              .addProjection(as(value(), json.key()))
              .addProjection(as(condition(1), "holds"))
              .addOrder(ascending(ID));
      case 5 ->
          random.nextBoolean()
              ? Messages.find().addAllOrder(order())
              : Messages.find().addAllOrder(order()).setLimit(limit().setOffset(random.nextInt(3)));
      case 6 -> random.nextBoolean() ? grouping() : removal();
      case 7 -> random.nextBoolean() ? selection() : upsert();
      default -> update();
    };
  }

  /** Criteria of the kinds that an index or a look at the text can narrow. */
  private Expr search() {
    Expr field = Messages.path(json.pick(List.of("a", "b", "c")));
    JsonValue value = json.value(0);
    return switch (random.nextInt(8)) {
      case 6 -> operator("cont_in", constant(json.oneOrSome(json::string)), Messages.path("tags"));
      case 7 -> operator("cont_in", constant(json.oneOrSome(json::number)), Messages.path("sizes"));
      case 0 -> operator("==", field, literal(value));
      case 1 -> operator("cont_in", literal(value), field);
      case 2 -> operator(json.pick(COMPARISONS), literal(value), field);
      case 3 ->
          operator(json.pick(List.of("&&", "||")), search(), operator("==", field, literal(value)));
      default -> {
        Supplier<JsonValue> bound = random.nextBoolean() ? json::number : json::string;
        yield operator(
            "&&",
            operator(json.pick(List.of(">", ">=")), field, literal(bound.get())),
            operator(json.pick(List.of("<", "<=")), field, literal(bound.get())));
      }
    };
  }

  /** A sort by the fields that get indexes, mostly of a few rows. */
  private Find.Builder page() {
    Find.Builder find = Messages.find();
    for (char field : json.pick(List.of("a", "b", "a", "b", "ab", "ba", "bc")).toCharArray()) {
      find.addOrderBuilder()
          .setExpr(Messages.path(String.valueOf(field)))
          .setDirection(json.pick(List.of(Order.Direction.values())));
    }
    find.addOrder(ascending(Messages.columns("_id")));
    if (random.nextBoolean()) {
      find.setCriteria(search());
    }
    if (random.nextInt(4) > 0) {
      find.getLimitBuilder().setRowCount(random.nextInt(6)).setOffset(random.nextInt(9));
    }
    if (random.nextInt(4) == 0) {
      find.addProjection(as(ID, "id")).addProjection(as(path(), "v"));
    }
    return random.nextInt(6) == 0 ? find.setLocking(Find.RowLock.EXCLUSIVE_LOCK) : find;
  }

  private Find.Builder dates() {
    Expr sum = later(random.nextInt(4) == 0 ? literal(json.time()) : Messages.path("t"));
    Expr other = random.nextBoolean() ? literal(json.time()) : Messages.path("t");
    return random.nextBoolean()
        ? Messages.find().setCriteria(operator(json.pick(COMPARISONS), sum, other))
        : Messages.find()
            .addProjection(as(random.nextBoolean() ? sum : later(sum), "sum"))
            .addProjection(as(call("ADDDATE", Messages.path("t"), literal(1)), "next"))
            .addProjection(as(call("CONCAT", operator("cast", sum, word("DATETIME"))), "whole"));
  }

  private Expr later(Expr time) {
    String unit =
        json.pick(List.of("MICROSECOND", "SECOND", "SECOND", "HOUR", "DAY", "MONTH", "YEAR"));
    return operator(
        json.pick(List.of("date_add", "date_sub")),
        time,
        literal(json.pick(List.of(0, 1, 1, 500))),
        word(unit));
  }

  private static Expr word(String text) {
    return literal(Messages.octets(text, 0));
  }

  /** The collection read as a table. */
  private Find.Builder selection() {
    return Messages.find()
        .setDataModel(DataModel.TABLE)
        .addProjection(as(inColumn(path()), "v"))
        .addProjection(as(Messages.columns("doc"), "whole"))
        .setCriteria(
            operator(json.pick(List.of("==", "!=")), inColumn(path()), constant(json.value(1))))
        .addOrder(ascending(random.nextBoolean() ? path() : inColumn(path())))
        .addOrder(ascending(Messages.columns("_id")));
  }

  private static Expr inColumn(Expr path) {
    return path.toBuilder().setIdentifier(path.getIdentifier().toBuilder().setName("doc")).build();
  }

  private Insert.Builder upsert() {
    Insert.Builder insert = Messages.add().setUpsert(random.nextInt(4) > 0);
    for (int i = random.nextInt(2); i >= 0; i--) {
      JsonValue id = new JsonValue.Text("%02d".formatted(random.nextInt(24)));
      insert.addRowBuilder().addField(constant(json.object(3, 2).with("_id", id)));
    }
    return insert;
  }

  private List<Order> order() {
    List<Order> order = new ArrayList<>();
    for (int i = random.nextInt(2); i >= 0; i--) {
      order.add(
          Order.newBuilder()
              .setExpr(path())
              .setDirection(json.pick(List.of(Order.Direction.values())))
              .build());
    }
    // In a write, MySQL 8.0.15 may sort the path to the id in the direction of the key before it.
    order.add(ascending(Messages.columns("_id")));
    return order;
  }

  private Limit.Builder limit() {
    return Limit.newBuilder().setRowCount(1 + random.nextInt(20));
  }

  /** A group shows its members' ids, as which of equal values stands for it is open. */
  private Find.Builder grouping() {
    Expr key = path();
    Find.Builder find =
        Messages.find()
            .addGrouping(key)
            .addProjection(as(call("COUNT", operator("*")), "count"))
            .addProjection(as(call("COUNT", path()), "present"))
            .addProjection(as(call("MAX", ID), "last"))
            .addOrder(ascending(call("MIN", ID)));
    if (random.nextBoolean()) {
      find.setCriteria(search());
    }
    return random.nextBoolean()
        ? find
        : find.setGroupingCriteria(operator(">", call("COUNT", operator("*")), literal(1)));
  }

  private Expr writeCondition() {
    return random.nextInt(4) == 0
        ? operator("cont_in", constant(json.oneOrSome(json::string)), Messages.path("tags"))
        : typedCondition();
  }

  private Delete.Builder removal() {
    return Messages.remove().setCriteria(writeCondition()).addAllOrder(order()).setLimit(limit());
  }

  private Update.Builder update() {
    Update.Builder update = Messages.modify();
    for (int i = random.nextInt(3); i >= 0; i--) {
      update.addOperation(operation());
    }
    if (random.nextBoolean()) {
      update.setCriteria(writeCondition());
    }
    return switch (random.nextInt(6)) {
      case 0 -> update.addAllOrder(order()).setLimit(limit());
      case 1 -> update.addAllOrder(order()).setLimit(limit().setRowCount(1));
      case 2, 3 ->
          update.setCriteria(operator("==", ID, literal("%02d".formatted(random.nextInt(12)))));
      default -> update;
    };
  }

  private UpdateOperation operation() {
    Expr stored =
        random.nextInt(3) == 0
            ? (random.nextBoolean() ? path() : container())
            : constant(json.value(2));
    return switch (random.nextInt(9)) {
      case 0 -> change(UpdateType.ITEM_REMOVE, path(), null);
      case 1 -> change(UpdateType.ITEM_REPLACE, path(), stored);
      case 2 -> change(UpdateType.ARRAY_APPEND, path(), stored);
      case 3 ->
          change(UpdateType.ARRAY_INSERT, Messages.path(json.key(), random.nextInt(3)), stored);
      case 4 -> change(UpdateType.MERGE_PATCH, Messages.path(), constant(json.object(3, 3)));
      case 5 ->
          change(
              random.nextBoolean() ? UpdateType.ITEM_MERGE : UpdateType.ITEM_SET,
              Messages.path(""),
              constant(json.object(3, 3)));
      default -> change(UpdateType.ITEM_SET, path(), stored);
    };
  }

  private Expr path() {
    List<Object> steps = new ArrayList<>(List.of(json.key()));
    while (random.nextInt(4) == 0) {
      steps.add(random.nextBoolean() ? json.key() : (Object) random.nextInt(2));
    }
    return Messages.path(steps.toArray());
  }

  /** A container travels as JSON text or as an expression. */
  private Expr constant(JsonValue value) {
    if (!value.isContainer() || random.nextBoolean()) {
      return literal(value);
    }
    if (value instanceof JsonValue.Members object) {
      Map<String, Expr> members = new LinkedHashMap<>();
      object.values().forEach((key, member) -> members.put(key, constant(member)));
      return object(members);
    }
    return array(value.children().stream().map(this::constant).toList());
  }

  private static Expr array(List<Expr> elements) {
    return Expr.newBuilder()
        .setType(Expr.Type.ARRAY)
        .setArray(MysqlxExpr.Array.newBuilder().addAllValue(elements))
        .build();
  }

  private static Expr object(Map<String, Expr> members) {
    MysqlxExpr.Object.Builder object = MysqlxExpr.Object.newBuilder();
    members.forEach((key, value) -> object.addFldBuilder().setKey(key).setValue(value));
    return Expr.newBuilder().setType(Expr.Type.OBJECT).setObject(object).build();
  }

  private Expr container() {
    return random.nextBoolean()
        ? array(List.of(path(), constant(json.value(1))))
        : object(Map.of(json.key(), path()));
  }

  private Expr value() {
    return switch (random.nextInt(14)) {
      case 8 -> call(json.pick(List.of("JSON_LENGTH", "JSON_KEYS")), Messages.path(""));
      case 5 -> ofScalar(path(), this::cast);
      case 6 ->
          operator(
              json.pick(List.of("&", "|", "^", "<<", ">>", "%")),
              path(),
              literal(1 + random.nextInt(7)));
      case 7 -> unordered();
      case 0 -> container();
      case 1 -> arithmetic();
      case 2 ->
          call(json.pick(List.of("JSON_TYPE", "JSON_LENGTH", "JSON_DEPTH", "JSON_KEYS")), path());
      case 3 ->
          ofScalar(
              path(),
              text ->
                  call(json.pick(List.of("CONCAT", "CHAR_LENGTH", "HEX", "JSON_UNQUOTE")), text));
      case 4 -> Messages.path(json.key(), DocumentPathItem.Type.ARRAY_INDEX_ASTERISK);
      default -> path();
    };
  }

  /** On MariaDB, these wildcards list an object's values in the order in which they are stored. */
  private Expr unordered() {
    Expr matches =
        json.pick(
            List.of(
                Messages.path(DocumentPathItem.Type.DOUBLE_ASTERISK, json.key()),
                Messages.path(DocumentPathItem.Type.MEMBER_ASTERISK),
                Messages.path(DocumentPathItem.Type.MEMBER_ASTERISK, json.key()),
                Messages.path(json.key(), DocumentPathItem.Type.MEMBER_ASTERISK)));
    return random.nextBoolean()
        ? call("JSON_LENGTH", matches)
        : operator("cont_in", constant(json.value(0)), matches);
  }

  private Expr cast(Expr path) {
    String type = json.pick(List.of("SIGNED", "UNSIGNED", "CHAR", "CHAR(2)", "DECIMAL(15)"));
    return operator("cast", path, word(type));
  }

  private Expr arithmetic() {
    Expr operand = random.nextBoolean() ? path() : literal(1 + random.nextInt(3));
    return random.nextInt(6) == 0
        ? operator("sign_minus", path())
        : operator(json.pick(List.of("+", "-", "*", "/")), path(), operand);
  }

  /** Keeps containers out of what reads a value's text, which on MariaDB is the stored one. */
  private static Expr ofScalar(Expr path, UnaryOperator<Expr> use) {
    Expr isContainer = operator("in", call("JSON_TYPE", path), literal("OBJECT"), literal("ARRAY"));
    return call("IF", isContainer, literal(JsonValue.Null.VALUE), use.apply(path));
  }

  private Expr condition(int depth) {
    return switch (random.nextInt(depth > 0 ? 12 : 9)) {
      case 0 -> ofScalar(path(), this::textCondition);
      case 1 -> operator(json.pick(COMPARISONS), path(), arithmetic());
      case 2 -> operator(json.pick(List.of("is", "is_not")), path(), literal(random.nextBoolean()));
      case 3 -> operator("between", path(), literal(json.number()), literal(json.number()));
      case 9, 10 ->
          operator(
              json.pick(List.of("&&", "||", "xor")), condition(depth - 1), condition(depth - 1));
      case 11 -> operator("not", condition(depth - 1));
      default -> typedCondition();
    };
  }

  private Expr textCondition(Expr path) {
    return switch (random.nextInt(5)) {
      case 3 ->
          operator(
              json.pick(List.of("regexp", "not_regexp")),
              path,
              literal(json.pick(List.of("^a", "A", "^[0-9]+$", "^.$", "é|😀"))));
      case 4 ->
          operator(
              json.pick(List.of("in", "not_in")),
              path,
              literal(json.number()),
              literal(json.number()));
      case 0 ->
          operator(
              "like",
              path,
              literal(json.pick(List.of("a%", "A", "_", "%0", "1%", "%😀", "%\\\\%", "nu_l"))));
      case 1 -> operator("between", path, literal(json.string()), literal(json.string()));
      default ->
          operator(
              json.pick(List.of("in", "not_in")),
              path,
              literal(json.string()),
              literal(json.string()));
    };
  }

  /** One that converts nothing, and so has no warning that a write would fail with. */
  private Expr typedCondition() {
    return switch (random.nextInt(10)) {
      case 0 -> operator(json.pick(List.of("is", "is_not")), path(), literal(JsonValue.Null.VALUE));
      case 1 ->
          operator(json.pick(List.of("cont_in", "not_cont_in")), constant(json.value(2)), path());
      case 2 ->
          operator("cont_in", path(), random.nextInt(3) == 0 ? path() : constant(json.array(2)));
      case 3 -> comparison(path(), path());
      case 4 -> comparison(constant(json.value(2)), path());
      default -> comparison(path(), constant(json.value(random.nextInt(2))));
    };
  }

  /** MySQL leaves the order of two objects open, so ordering gets operands that hold none. */
  private Expr comparison(Expr left, Expr right) {
    String name = json.pick(COMPARISONS);
    Expr comparison = operator(name, left, right);
    if (name.endsWith("=") && !name.startsWith("<") && !name.startsWith(">")) {
      return comparison;
    }
    for (Expr side : List.of(left, right)) {
      if (side.getType() == Expr.Type.LITERAL && !side.getLiteral().hasVOctets()) {
        return comparison;
      }
    }
    return call(
        "IF",
        operator("like", call("CONCAT", left), literal("%{%")),
        literal(JsonValue.Null.VALUE),
        comparison);
  }
}
