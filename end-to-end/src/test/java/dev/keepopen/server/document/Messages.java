package dev.keepopen.server.document;

import com.google.common.collect.Lists;
import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.mysql.cj.xdevapi.ExprParser;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Projection;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxDatatypes;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.ColumnIdentifier;
import dev.keepopen.proto.MysqlxExpr.DocumentPathItem;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.FunctionCall;
import dev.keepopen.proto.MysqlxExpr.Identifier;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.proto.MysqlxSql;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds messages about the collection {@code c} in the session's schema. */
final class Messages {
  static final MysqlxCrud.Collection C = named("c");

  private Messages() {}

  static MysqlxCrud.Collection named(String name) {
    return MysqlxCrud.Collection.newBuilder().setName(name).build();
  }

  /** JSON from text in which an apostrophe stands for a quote. */
  static String json(String text) {
    return text.replace('\'', '"');
  }

  static MysqlxSql.StmtExecute.Builder sql(String text, Object... arguments) {
    MysqlxSql.StmtExecute.Builder message =
        MysqlxSql.StmtExecute.newBuilder().setStmt(ByteString.copyFromUtf8(text));
    Stream.of(arguments).forEach(value -> message.addArgs(any(scalar(value))));
    return message;
  }

  static MysqlxSql.StmtExecute.Builder admin(String command, String schema, String arguments) {
    JsonValue.Members object = (JsonValue.Members) JsonReader.cast(json(arguments));
    return sql(command)
        .setNamespace("mysqlx")
        .addArgs(
            any(
                object.values().containsKey("schema")
                    ? object
                    : object.with("schema", new JsonValue.Text(schema))));
  }

  static Any any(Scalar scalar) {
    return Any.newBuilder().setType(Any.Type.SCALAR).setScalar(scalar).build();
  }

  private static Any any(JsonValue value) {
    if (value instanceof JsonValue.Members members) {
      Any.Builder object =
          Any.newBuilder()
              .setType(Any.Type.OBJECT)
              .setObj(MysqlxDatatypes.Object.getDefaultInstance());
      members
          .values()
          .forEach(
              (key, member) ->
                  object.getObjBuilder().addFldBuilder().setKey(key).setValue(any(member)));
      return object.build();
    }
    if (value instanceof JsonValue.Elements array) {
      return Any.newBuilder()
          .setType(Any.Type.ARRAY)
          .setArray(
              MysqlxDatatypes.Array.newBuilder()
                  .addAllValue(Lists.transform(array.values(), Messages::any)))
          .build();
    }
    return any(scalar(value));
  }

  /** From a Java value or a JSON value; an array or object becomes JSON octets. */
  static Scalar scalar(Object value) {
    Scalar.Builder scalar = Scalar.newBuilder();
    if (value instanceof JsonValue json) {
      return fromJson(json);
    } else if (value instanceof String text) {
      scalar
          .setType(Scalar.Type.V_STRING)
          .getVStringBuilder()
          .setValue(ByteString.copyFromUtf8(text));
    } else if (value instanceof Boolean bool) {
      scalar.setType(Scalar.Type.V_BOOL).setVBool(bool);
    } else if (value instanceof Double real) {
      scalar.setType(Scalar.Type.V_DOUBLE).setVDouble(real);
    } else if (((Number) value).doubleValue() < 0) {
      scalar.setType(Scalar.Type.V_SINT).setVSignedInt(((Number) value).longValue());
    } else {
      scalar.setType(Scalar.Type.V_UINT).setVUnsignedInt(((Number) value).longValue());
    }
    return scalar.build();
  }

  private static Scalar fromJson(JsonValue value) {
    if (value instanceof JsonValue.Text text) {
      return scalar(text.value());
    } else if (value instanceof JsonValue.Bool bool) {
      return scalar(bool.value());
    } else if (value instanceof JsonValue.Int integer) {
      return scalar(integer.value());
    } else if (value instanceof JsonValue.Real real) {
      return scalar(real.value());
    }
    return value.isContainer()
        ? octets(JsonWriter.MYSQL.write(value), 2)
        : Scalar.newBuilder().setType(Scalar.Type.V_NULL).build();
  }

  static Scalar octets(String text, int contentType) {
    return Scalar.newBuilder()
        .setType(Scalar.Type.V_OCTETS)
        .setVOctets(
            Scalar.Octets.newBuilder()
                .setValue(ByteString.copyFromUtf8(text))
                .setContentType(contentType))
        .build();
  }

  static Expr literal(Object value) {
    return Expr.newBuilder()
        .setType(Expr.Type.LITERAL)
        .setLiteral(value instanceof Scalar scalar ? scalar : scalar(value))
        .build();
  }

  /** An expression about documents in the DevAPI's syntax, as Connector/J parses it. */
  static Expr expression(String text) {
    return parsed(text, false);
  }

  /** The same about a table's columns. */
  static Expr columns(String text) {
    return parsed(text, true);
  }

  private static Expr parsed(String text, boolean relational) {
    try {
      return Expr.parseFrom(new ExprParser(text, relational).parse().toByteString());
    } catch (InvalidProtocolBufferException e) {
      throw new AssertionError(e);
    }
  }

  static Expr operator(String name, Expr... operands) {
    return Expr.newBuilder()
        .setType(Expr.Type.OPERATOR)
        .setOperator(Operator.newBuilder().setName(name).addAllParam(List.of(operands)))
        .build();
  }

  static Expr call(String name, Expr... arguments) {
    return Expr.newBuilder()
        .setType(Expr.Type.FUNC_CALL)
        .setFunctionCall(
            FunctionCall.newBuilder()
                .setName(Identifier.newBuilder().setName(name))
                .addAllParam(List.of(arguments)))
        .build();
  }

  /** A path of keys and array indexes. */
  static Expr path(Object... steps) {
    Expr.Builder path =
        Expr.newBuilder()
            .setType(Expr.Type.IDENT)
            .setIdentifier(ColumnIdentifier.getDefaultInstance());
    for (Object step : steps) {
      DocumentPathItem.Builder item = path.getIdentifierBuilder().addDocumentPathBuilder();
      if (step instanceof Integer index) {
        item.setType(DocumentPathItem.Type.ARRAY_INDEX).setIndex(index);
      } else if (step instanceof DocumentPathItem.Type wildcard) {
        item.setType(wildcard);
      } else {
        item.setType(DocumentPathItem.Type.MEMBER).setValue((String) step);
      }
    }
    return path.build();
  }

  static Projection as(Expr source, String alias) {
    return Projection.newBuilder().setSource(source).setAlias(alias).build();
  }

  static Order ascending(Expr key) {
    return Order.newBuilder().setExpr(key).build();
  }

  /** Inserts documents written as for {@link #json}. */
  static Insert.Builder add(String... documents) {
    Insert.Builder insert = Insert.newBuilder().setCollection(C).setDataModel(DataModel.DOCUMENT);
    Stream.of(documents)
        .forEach(document -> insert.addRowBuilder().addField(literal(json(document))));
    return insert;
  }

  static Find.Builder find() {
    return Find.newBuilder().setCollection(C).setDataModel(DataModel.DOCUMENT);
  }

  /** The documents that match, in the order of their ids. */
  static Find.Builder find(String criteria) {
    return find().setCriteria(expression(criteria)).addOrder(ascending(path("_id")));
  }

  static Update.Builder modify() {
    return Update.newBuilder().setCollection(C).setDataModel(DataModel.DOCUMENT);
  }

  static Delete.Builder remove() {
    return Delete.newBuilder().setCollection(C).setDataModel(DataModel.DOCUMENT);
  }

  static UpdateOperation change(UpdateType type, Expr target, @Nullable Expr value) {
    UpdateOperation.Builder operation =
        UpdateOperation.newBuilder().setOperation(type).setSource(target.getIdentifier());
    return (value == null ? operation : operation.setValue(value)).build();
  }
}
