package dev.keepopen.xclient;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Converts between Java's values and the protocol's. */
final class Values {
  private Values() {}

  static List<Any> all(@Nullable Object... values) {
    return Stream.of(values).map(Values::any).toList();
  }

  static Any any(@Nullable Object value) {
    Any.Builder any = Any.newBuilder();
    if (value instanceof Map<?, ?> members) {
      MysqlxDatatypes.Object.Builder object = any.setType(Any.Type.OBJECT).getObjBuilder();
      members.forEach((key, each) -> object.addFldBuilder().setKey("" + key).setValue(any(each)));
    } else if (value instanceof List<?> items) {
      MysqlxDatatypes.Array.Builder array = any.setType(Any.Type.ARRAY).getArrayBuilder();
      items.forEach(item -> array.addValue(any(item)));
    } else {
      any.setType(Any.Type.SCALAR).setScalar(scalar(value));
    }
    return any.build();
  }

  static Scalar scalar(@Nullable Object value) {
    Scalar.Builder scalar = Scalar.newBuilder();
    if (value == null) {
      scalar.setType(Scalar.Type.V_NULL);
    } else if (value instanceof Scalar given) {
      return given;
    } else if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      scalar.setType(Scalar.Type.V_SINT).setVSignedInt(((Number) value).longValue());
    } else if (value instanceof BigInteger big && big.signum() >= 0 && big.bitLength() <= 64) {
      scalar.setType(Scalar.Type.V_UINT).setVUnsignedInt(big.longValue());
    } else if (value instanceof Double number) {
      scalar.setType(Scalar.Type.V_DOUBLE).setVDouble(number);
    } else if (value instanceof Float number) {
      scalar.setType(Scalar.Type.V_FLOAT).setVFloat(number);
    } else if (value instanceof Boolean truth) {
      scalar.setType(Scalar.Type.V_BOOL).setVBool(truth);
    } else if (value instanceof byte[] bytes) {
      scalar
          .setType(Scalar.Type.V_OCTETS)
          .setVOctets(Scalar.Octets.newBuilder().setValue(ByteString.copyFrom(bytes)));
    } else {
      scalar
          .setType(Scalar.Type.V_STRING)
          .setVString(Scalar.String.newBuilder().setValue(ByteString.copyFromUtf8(text(value))));
    }
    return scalar.build();
  }

  /** The protocol has no decimals or dates, but the engine converts their text exactly. */
  private static String text(Object value) {
    if (value instanceof CharSequence
        || value instanceof BigInteger
        || value instanceof LocalDate
        || value instanceof LocalTime) {
      return value.toString();
    } else if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    } else if (value instanceof LocalDateTime at) {
      return at.toString().replace('T', ' ');
    }
    throw new IllegalArgumentException("a " + value.getClass().getName() + " cannot be sent");
  }

  /** For capabilities, which have no use for NULL; it comes as that word. */
  static Object toJava(Any any) {
    return switch (any.getType()) {
      case SCALAR -> toJava(any.getScalar());
      case ARRAY -> any.getArray().getValueList().stream().map(Values::toJava).toList();
      case OBJECT -> {
        Map<String, Object> members = new LinkedHashMap<>();
        any.getObj().getFldList().forEach(f -> members.put(f.getKey(), toJava(f.getValue())));
        yield members;
      }
    };
  }

  private static Object toJava(Scalar scalar) {
    return switch (scalar.getType()) {
      case V_SINT -> scalar.getVSignedInt();
      case V_UINT -> scalar.getVUnsignedInt();
      case V_DOUBLE -> scalar.getVDouble();
      case V_FLOAT -> scalar.getVFloat();
      case V_BOOL -> scalar.getVBool();
      case V_STRING -> scalar.getVString().getValue().toStringUtf8();
      case V_OCTETS -> scalar.getVOctets().getValue().toStringUtf8();
      case V_NULL -> "NULL";
    };
  }
}
