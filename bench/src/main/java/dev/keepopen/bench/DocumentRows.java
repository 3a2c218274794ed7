package dev.keepopen.bench;

import static dev.keepopen.xclient.Requests.literal;
import static dev.keepopen.xclient.Requests.member;
import static dev.keepopen.xclient.Requests.operator;

import com.google.protobuf.MessageLite;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Order.Direction;
import dev.keepopen.proto.MysqlxCrud.Projection;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.FunctionCall;
import dev.keepopen.proto.MysqlxExpr.Identifier;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The rows that query an indexed collection, beside the X Plugin. */
final class DocumentRows {
  private static final int PAGE = 10;
  private static final int RANGE = 20;

  /** The target of a row that has no floor of its own. */
  private static final double PARITY = 1;

  private final String prefix;
  private final int size;
  private final List<Comparison> rows = new ArrayList<>();

  private DocumentRows(String prefix, int size) {
    this.prefix = prefix;
    this.size = size;
  }

  /** The given rows, followed by these. */
  static List<Comparison> after(List<Comparison> others) {
    DocumentRows small = new DocumentRows("query", Dataset.DOCUMENTS);
    small.addIndexed();
    small.addConcurrent();
    small.addScans();
    small.addPipelined();
    DocumentRows large = new DocumentRows("million", 1_000_000);
    large.addIndexed();
    return Stream.of(others, small.rows, large.rows).flatMap(List::stream).toList();
  }

  private void addIndexed() {
    add("equal", "Equality on a number", 0.6, 16, 1, n -> find(equal("n", n)));
    add(
        "top",
        "First 10 by a number",
        0.5,
        1,
        PAGE,
        n -> page(from("n", 0), "n", Direction.ASC, 0));
    add(
        "descending",
        "Last 10 by a number",
        PARITY,
        1,
        PAGE,
        n -> page(from("n", 0), "n", Direction.DESC, 0));
    add(
        "offset",
        "Page 11 by a number",
        PARITY,
        1,
        PAGE,
        n -> page(from("n", 0), "n", Direction.ASC, 10 * PAGE));
    add(
        "ties",
        "First 10 by a number with 10 values",
        PARITY,
        1,
        PAGE,
        n -> page(from("shelf", 0), "shelf", Direction.ASC, 0));
    add("range", "Sorted range of 20 numbers", 0.5, 1, RANGE, n -> range("n", n, n + RANGE));
    add("text-equal", "Equality on text", PARITY, 1, 1, n -> find(equal("name", Dataset.name(n))));
    add(
        "text-page",
        "Next 10 by text",
        PARITY,
        1,
        PAGE,
        n -> page(from("name", Dataset.name(n)), "name", Direction.ASC, 0));
    add(
        "date-range",
        "Sorted range of 20 times",
        PARITY,
        1,
        RANGE,
        n -> range("at", Dataset.time(n), Dataset.time(n + RANGE)));
    add(
        "count",
        "Count of a range of 20",
        PARITY,
        1,
        1,
        n -> counted(find(between("n", n, n + RANGE))));
    add(
        "group",
        "A range of 20 in 10 groups",
        PARITY,
        1,
        Dataset.SHELVES,
        n -> grouped(find(between("n", n, n + RANGE))));
  }

  private void addConcurrent() {
    add(
        "top-16",
        "First 10 by a number",
        0.5,
        16,
        PAGE,
        n -> page(from("n", 0), "n", Direction.ASC, 0));
    add("range-16", "Sorted range of 20 numbers", 0.5, 16, RANGE, n -> range("n", n, n + RANGE));
  }

  private void addScans() {
    add(
        "scan-number",
        "Equality on a number with no index",
        0.6,
        1,
        1,
        n -> find(equal("code", n)));
    add(
        "scan-text",
        "Equality on text with no index",
        0.6,
        1,
        1,
        n -> find(equal("buyer", "customer " + n)));
  }

  private void addPipelined() {
    add(
        "pipelined-equal",
        "Equality on a number, 4 clients × 32 in flight",
        0.8,
        load(4, 32, n -> find(equal("n", n)).build(), reply -> reply.rows().size() == 1));
    add(
        "pipelined-modify",
        "Modify by id, 4 clients × 32 in flight",
        1,
        load(4, 32, this::modify, reply -> reply.affectedRows() == 1));
  }

  private void add(
      String name,
      String work,
      double target,
      int clients,
      int found,
      IntFunction<Find.Builder> find) {
    add(
        name,
        work + (clients == 1 ? ", 1 client" : ", " + clients + " clients"),
        target,
        load(clients, 1, n -> find.apply(n).build(), reply -> reply.rows().size() == found));
  }

  private void add(String name, String work, double target, Load load) {
    String title = String.format(Locale.ROOT, "%,d documents: %s", size, work);
    rows.add(new Comparison(prefix + "-" + name, title, Peer.X_PLUGIN, target, load, 0));
  }

  /** The requests' numbers are spread over the collection, and leave room for a range. */
  private Load load(
      int clients, int depth, IntFunction<MessageLite> request, Predicate<Reply> isRight) {
    return XLoad.requests(
        clients,
        depth,
        n -> request.apply((int) ((long) n * (size - RANGE) / Dataset.DOCUMENTS)),
        isRight,
        server -> Dataset.createIndexed(server, prefix, size));
  }

  private Find.Builder find(Expr criteria) {
    return Requests.find(Endpoint.NAME, prefix, criteria).toBuilder();
  }

  private Find.Builder page(Expr criteria, String field, Direction direction, int offset) {
    return find(criteria)
        .addOrder(Order.newBuilder().setExpr(member(field)).setDirection(direction))
        .setLimit(Limit.newBuilder().setRowCount(PAGE).setOffset(offset));
  }

  private Find.Builder range(String field, Object from, Object to) {
    return find(between(field, from, to)).addOrder(Order.newBuilder().setExpr(member(field)));
  }

  private static Find.Builder counted(Find.Builder find) {
    return find.addProjection(
        Projection.newBuilder().setAlias("count").setSource(call("COUNT", operator("*"))));
  }

  private static Find.Builder grouped(Find.Builder find) {
    return counted(find)
        .addProjection(Projection.newBuilder().setAlias("shelf").setSource(member("shelf")))
        .addGrouping(member("shelf"));
  }

  /** Adds 1 to a field, so that every execution changes the document. */
  private Update modify(int number) {
    return Update.newBuilder()
        .setCollection(Requests.collection(Endpoint.NAME, prefix))
        .setDataModel(DataModel.DOCUMENT)
        .setCriteria(equal("_id", Dataset.documentId(number)))
        .addOperation(
            UpdateOperation.newBuilder()
                .setOperation(UpdateOperation.UpdateType.ITEM_SET)
                .setSource(member("price").getIdentifier())
                .setValue(operator("+", member("price"), literal(1))))
        .build();
  }

  private static Expr equal(String field, Object value) {
    return operator("==", member(field), literal(value));
  }

  private static Expr from(String field, Object value) {
    return operator(">=", member(field), literal(value));
  }

  private static Expr between(String field, Object from, Object to) {
    return operator("&&", from(field, from), operator("<", member(field), literal(to)));
  }

  private static Expr call(String function, Expr... arguments) {
    return Expr.newBuilder()
        .setType(Expr.Type.FUNC_CALL)
        .setFunctionCall(
            FunctionCall.newBuilder()
                .setName(Identifier.newBuilder().setName(function))
                .addAllParam(List.of(arguments)))
        .build();
  }
}
