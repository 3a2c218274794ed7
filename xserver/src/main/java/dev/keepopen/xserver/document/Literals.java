package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.sql.json.Operand;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.xserver.request.Scalars;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Writes a client's values as SQL, and resolves a message's placeholders. */
final class Literals {
  private static final int PLAIN = 0;
  private static final int GEOMETRY = 1;
  private static final int JSON = 2;
  private static final int XML = 3;

  private final SqlSyntax syntax;
  private final IntFunction<Scalar> arguments;

  Literals(SqlSyntax syntax, IntFunction<Scalar> arguments) {
    this.syntax = syntax;
    this.arguments = arguments;
  }

  /** The value of a literal or a placeholder; null for any other expression. */
  @Nullable Scalar scalar(Expr expression) {
    return switch (expression.getType()) {
      case LITERAL -> expression.getLiteral();
      case PLACEHOLDER -> arguments.apply(expression.getPosition());
      default -> null;
    };
  }

  /** The bytes of a string, or of octets that are text; null for anything else. */
  static @Nullable ByteString text(@Nullable Scalar scalar) {
    if (scalar == null) {
      return null;
    }
    return switch (scalar.getType()) {
      case V_STRING -> scalar.getVString().getValue();
      case V_OCTETS ->
          scalar.getVOctets().getContentType() == GEOMETRY ? null : scalar.getVOctets().getValue();
      default -> null;
    };
  }

  Operand operand(Scalar scalar, JsonDialect json) {
    Scalars.checkComplete(scalar);
    return switch (scalar.getType()) {
      case V_STRING -> string(scalar.getVString().getValue());
      case V_OCTETS -> octets(scalar.getVOctets(), json);
      default -> plain(scalar);
    };
  }

  /**
   * A document's value without writing SQL for each of its parts; null if it holds anything but
   * objects, arrays, text, numbers, truth values and NULL.
   */
  @Nullable JsonValue constant(Expr expression) {
    Scalar scalar = scalar(expression);
    if (scalar != null) {
      return constant(scalar);
    }
    if (expression.getType() == Expr.Type.ARRAY) {
      List<JsonValue> elements = new ArrayList<>();
      for (Expr element : expression.getArray().getValueList()) {
        JsonValue value = constant(element);
        if (value == null) {
          return null;
        }
        elements.add(value);
      }
      return new JsonValue.Elements(elements);
    }
    if (expression.getType() != Expr.Type.OBJECT) {
      return null;
    }
    Map<String, JsonValue> members = new HashMap<>();
    for (MysqlxExpr.Object.ObjectField field : expression.getObject().getFldList()) {
      JsonValue value = constant(field.getValue());
      if (value == null || field.getKey().isEmpty()) {
        return null;
      }
      members.put(field.getKey(), value);
    }
    return new JsonValue.Members(members);
  }

  private static @Nullable JsonValue constant(Scalar scalar) {
    Scalars.checkComplete(scalar);
    return switch (scalar.getType()) {
      case V_STRING, V_OCTETS -> {
        ByteString text = scalar.getVOctets().getContentType() == PLAIN ? text(scalar) : null;
        yield text != null && text.isValidUtf8() ? new JsonValue.Text(text.toStringUtf8()) : null;
      }
      default -> plain(scalar).constant();
    };
  }

  /** A number, a truth value or NULL. */
  static Operand plain(Scalar scalar) {
    return switch (scalar.getType()) {
      case V_NULL -> Operand.NULL;
      case V_BOOL -> Operand.of(scalar.getVBool());
      case V_SINT -> Operand.number(Long.toString(scalar.getVSignedInt()));
      case V_UINT -> Operand.number(Long.toUnsignedString(scalar.getVUnsignedInt()));
      case V_DOUBLE -> real(scalar.getVDouble());
      case V_FLOAT -> real(Double.parseDouble(NumberOutput.toString(scalar.getVFloat(), true)));
      case V_STRING, V_OCTETS ->
          throw DocumentError.ARGUMENT_VALUE.exception("Bytes are no JSON value");
    };
  }

  private static Operand real(double value) {
    if (!Double.isFinite(value)) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception("SQL and JSON have no number " + value);
    }
    return Operand.number(JsonWriter.digits(value));
  }

  private Operand octets(Scalar.Octets octets, JsonDialect json) {
    ByteString value = octets.getValue();
    return switch (octets.getContentType()) {
      case PLAIN, XML -> string(value);
      case GEOMETRY ->
          new Operand(Operand.Type.UNKNOWN, "ST_GEOMFROMWKB(" + Sql.hex(value.toByteArray()) + ")");
      case JSON -> {
        if (!value.isValidUtf8()) {
          throw JsonError.INVALID_CAST.exception("not UTF-8");
        }
        yield json.constant(JsonReader.cast(value.toStringUtf8()));
      }
      default ->
          throw DocumentError.BAD_EXPRESSION_TYPE.exception(
              "Invalid content type for Mysqlx::Datatypes::Scalar::Octets "
                  + octets.getContentType());
    };
  }

  private Operand string(ByteString value) {
    if (!value.isValidUtf8()) {
      return new Operand(Operand.Type.BINARY, Sql.hex(value.toByteArray()));
    }
    return string(value.toStringUtf8());
  }

  Operand string(String text) {
    return new Operand(Operand.Type.STRING, quote(text), new JsonValue.Text(text));
  }

  boolean isUnicodeSession() {
    return syntax.characterSet().equals(CharacterSet.UTF8MB4);
  }

  /** A string literal that keeps every character, whatever the session's character set. */
  String quote(String text) {
    if (isUnicodeSession()) {
      return syntax.builder().string(text).build().toString();
    }
    return "_utf8mb4 " + Sql.hex(text.getBytes(UTF_8));
  }
}
