package dev.keepopen.xclient;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The commonest messages, and the parts of CRUD expressions. A value is null, a number, a Boolean,
 * a String, a byte[], a LocalDate, LocalTime or LocalDateTime, or the protocol's own Scalar. An
 * empty schema means the session's.
 */
public final class Requests {
  private Requests() {}

  /** One statement, with a value for each question mark. */
  public static StmtExecute sql(String statement, @Nullable Object... arguments) {
    return StmtExecute.newBuilder()
        .setStmt(ByteString.copyFromUtf8(statement))
        .addAllArgs(Values.all(arguments))
        .build();
  }

  /**
   * An admin command, such as {@code create_collection}. Maps and lists may nest. Where a command
   * wants an unsigned number, pass a BigInteger.
   */
  public static StmtExecute admin(String command, Map<String, ?> arguments) {
    return sql(command, arguments).toBuilder().setNamespace("mysqlx").build();
  }

  /** Adds documents, each given as JSON text. */
  public static Insert insert(String schema, String collection, List<String> documents) {
    Insert.Builder insert =
        Insert.newBuilder()
            .setCollection(collection(schema, collection))
            .setDataModel(DataModel.DOCUMENT);
    for (String document : documents) {
      insert.addRow(Insert.TypedRow.newBuilder().addField(literal(document)));
    }
    return insert.build();
  }

  /** Finds the documents for which the criteria hold. */
  public static Find find(String schema, String collection, Expr criteria) {
    return Find.newBuilder()
        .setCollection(collection(schema, collection))
        .setDataModel(DataModel.DOCUMENT)
        .setCriteria(criteria)
        .build();
  }

  public static MysqlxCrud.Collection collection(String schema, String name) {
    MysqlxCrud.Collection.Builder collection = MysqlxCrud.Collection.newBuilder().setName(name);
    return (schema.isEmpty() ? collection : collection.setSchema(schema)).build();
  }

  /** A member of the document, reached by these names. */
  public static Expr member(String... path) {
    ColumnIdentifier.Builder identifier = ColumnIdentifier.newBuilder();
    for (String name : path) {
      identifier.addDocumentPath(
          DocumentPathItem.newBuilder().setType(DocumentPathItem.Type.MEMBER).setValue(name));
    }
    return Expr.newBuilder().setType(Expr.Type.IDENT).setIdentifier(identifier).build();
  }

  public static Expr literal(@Nullable Object value) {
    return Expr.newBuilder().setType(Expr.Type.LITERAL).setLiteral(Values.scalar(value)).build();
  }

  /** Stands for the argument at this position, from 0. */
  public static Expr placeholder(int position) {
    return Expr.newBuilder().setType(Expr.Type.PLACEHOLDER).setPosition(position).build();
  }

  /** An operator by the protocol's name for it, such as {@code ==}, {@code &&} or {@code like}. */
  public static Expr operator(String name, Expr... operands) {
    return Expr.newBuilder()
        .setType(Expr.Type.OPERATOR)
        .setOperator(Operator.newBuilder().setName(name).addAllParam(List.of(operands)))
        .build();
  }
}
