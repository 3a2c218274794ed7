package dev.keepopen.server.x;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Projection;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.xserver.request.Scalars;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The ways in which a request can be large. The CRUD ones name a missing collection, so that the
 * engine refuses their SQL once it has all of it.
 */
enum LargeRequest {
  SQL_TEXT(5000, 40_000_000),
  SQL_ARGUMENTS(1000, 1_000_000),
  UNKNOWN_FIELDS(2000, 2_000_000),
  DOCUMENTS(500, 500_000),
  DOCUMENT_TEXT(5000, 12_000_000),
  DOCUMENT_VALUES(2000, 2_000_000),
  IN_LIST(500, 500_000),
  PROJECTIONS(20, 30_000),
  GROUPING_KEYS(5, 30_000),
  ASSIGNMENTS(20, 200_000),
  REMOVALS(20, 200_000),
  PLACEHOLDER_USES(20, 20_000);

  private static final MysqlxCrud.Collection MISSING =
      MysqlxCrud.Collection.newBuilder().setName("missing").build();

  /** A hundred times this is within the limits under a 1 GB heap. */
  final int small;

  /** This is beyond them under 256 MB. */
  final int excessive;

  LargeRequest(int small, int excessive) {
    this.small = small;
    this.excessive = excessive;
  }

  byte[] frame(int size) {
    return switch (this) {
      case SQL_TEXT -> sql("DO '" + "x".repeat(size) + "'");
      case SQL_ARGUMENTS ->
          framed(
              12,
              statement("DO 0" + ",?".repeat(size))
                  .addAllArgs(
                      Collections.nCopies(
                          size,
                          Any.newBuilder()
                              .setType(Any.Type.SCALAR)
                              .setScalar(Scalars.unsigned(1))
                              .build())));
      case UNKNOWN_FIELDS -> withUnknownFields(size);
      case DOCUMENTS -> insert("{\"a\": 1}", size);
      case DOCUMENT_TEXT -> insert("{\"a\": \"é€" + "x".repeat(size) + "\"}", 1);
      case DOCUMENT_VALUES -> insert("{\"a\": [0" + ",1".repeat(size) + "]}", 1);
      case IN_LIST -> framed(17, find().setCriteria(in(each(size, i -> literal("" + i)))));
      case PROJECTIONS -> framed(17, find().addAllProjection(each(size, LargeRequest::projection)));
      case GROUPING_KEYS ->
          framed(
              17,
              find().addProjection(projection(0)).addAllGrouping(each(size, LargeRequest::member)));
      case ASSIGNMENTS ->
          update(
              each(
                  size,
                  i ->
                      change(UpdateOperation.UpdateType.ITEM_SET, i)
                          .setValue(literal("v"))
                          .build()));
      case REMOVALS ->
          update(each(size, i -> change(UpdateOperation.UpdateType.ITEM_REMOVE, i).build()));
      case PLACEHOLDER_USES ->
          framed(
              17,
              find()
                  .addArgs(literal("x".repeat(4000)).getLiteral())
                  .setCriteria(
                      in(
                          Collections.nCopies(
                              size, Expr.newBuilder().setType(Expr.Type.PLACEHOLDER).build()))));
    };
  }

  static byte[] sql(String text) {
    return framed(12, statement(text));
  }

  static byte[] framed(int type, Message.Builder message) {
    ByteBuf out = Unpooled.buffer();
    Frame.write(out, type, message.build());
    return ByteBufUtil.getBytes(out);
  }

  static StmtExecute.Builder statement(String text) {
    return StmtExecute.newBuilder().setStmt(ByteString.copyFromUtf8(text));
  }

  static Find.Builder find() {
    return Find.newBuilder().setCollection(MISSING);
  }

  static byte[] insert(String document, int copies) {
    Insert.TypedRow row = Insert.TypedRow.newBuilder().addField(literal(document)).build();
    return framed(
        18, Insert.newBuilder().setCollection(MISSING).addAllRow(Collections.nCopies(copies, row)));
  }

  static Expr literal(String text) {
    Scalar value = Scalars.string(ByteString.copyFrom(text, UTF_8));
    return Expr.newBuilder().setType(Expr.Type.LITERAL).setLiteral(value).build();
  }

  static Expr operator(String name, List<Expr> operands) {
    return Expr.newBuilder()
        .setType(Expr.Type.OPERATOR)
        .setOperator(Operator.newBuilder().setName(name).addAllParam(operands))
        .build();
  }

  static Expr member(int number) {
    DocumentPathItem.Builder step =
        DocumentPathItem.newBuilder().setType(DocumentPathItem.Type.MEMBER).setValue("k" + number);
    return Expr.newBuilder()
        .setType(Expr.Type.IDENT)
        .setIdentifier(ColumnIdentifier.newBuilder().addDocumentPath(step))
        .build();
  }

  private static Expr in(List<Expr> values) {
    return operator("in", Stream.concat(Stream.of(member(0)), values.stream()).toList());
  }

  private static Projection projection(int number) {
    return Projection.newBuilder().setSource(member(number)).setAlias("p" + number).build();
  }

  private static UpdateOperation.Builder change(UpdateOperation.UpdateType type, int number) {
    return UpdateOperation.newBuilder()
        .setOperation(type)
        .setSource(member(number).getIdentifier());
  }

  private static byte[] update(List<UpdateOperation> operations) {
    return framed(19, Update.newBuilder().setCollection(MISSING).addAllOperation(operations));
  }

  /** Each has a number of its own, and a tag of four bytes. */
  private static byte[] withUnknownFields(int count) {
    ByteBuf out = Unpooled.buffer();
    int start = Frame.begin(out, 12);
    out.writeBytes(statement("DO 1").build().toByteArray());
    for (int i = 0; i < count; i++) {
      out.writeByte(0x80)
          .writeByte(i | 0x80)
          .writeByte(i >> 7 | 0x80)
          .writeByte(1 + (i >> 14))
          .writeByte(0);
    }
    Frame.end(out, start);
    return ByteBufUtil.getBytes(out);
  }

  private static <T> List<T> each(int count, IntFunction<T> part) {
    return IntStream.range(0, count).mapToObj(part).toList();
  }
}
