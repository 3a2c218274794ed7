package dev.keepopen.xserver.request;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Parameter;

/** Makes and reads the protocol's scalar values. */
public final class Scalars {
  private Scalars() {}

  public static Scalar unsigned(long value) {
    return Scalar.newBuilder().setType(Scalar.Type.V_UINT).setVUnsignedInt(value).build();
  }

  public static Scalar bool(boolean value) {
    return Scalar.newBuilder().setType(Scalar.Type.V_BOOL).setVBool(value).build();
  }

  public static Scalar string(ByteString value) {
    return Scalar.newBuilder()
        .setType(Scalar.Type.V_STRING)
        .setVString(Scalar.String.newBuilder().setValue(value))
        .build();
  }

  public static Scalar octets(String value) {
    return Scalar.newBuilder()
        .setType(Scalar.Type.V_OCTETS)
        .setVOctets(Scalar.Octets.newBuilder().setValue(ByteString.copyFromUtf8(value)))
        .build();
  }

  /** Throws error 5003 unless the field that the scalar's type names is set. */
  public static void checkComplete(Scalar scalar) {
    boolean complete =
        switch (scalar.getType()) {
          case V_NULL -> true;
          case V_SINT -> scalar.hasVSignedInt();
          case V_UINT -> scalar.hasVUnsignedInt();
          case V_OCTETS -> scalar.hasVOctets();
          case V_DOUBLE -> scalar.hasVDouble();
          case V_FLOAT -> scalar.hasVFloat();
          case V_BOOL -> scalar.hasVBool();
          case V_STRING -> scalar.hasVString();
        };
    if (!complete) {
      throw XError.SCALAR_WITHOUT_VALUE.exception(scalar.getType().getNumber());
    }
  }

  /** The value to bind to a prepared statement's {@code ?}. A bool becomes 1 or 0. */
  public static Parameter toParameter(Scalar scalar) {
    checkComplete(scalar);
    return switch (scalar.getType()) {
      case V_NULL -> new Parameter.Null(ColumnType.NULL);
      case V_SINT -> Parameter.of(scalar.getVSignedInt());
      case V_UINT -> new Parameter.Int(ColumnType.LONGLONG, true, scalar.getVUnsignedInt());
      case V_BOOL -> new Parameter.Int(ColumnType.TINY, false, scalar.getVBool() ? 1 : 0);
      case V_DOUBLE -> Parameter.of(finite(scalar.getVDouble()));
      case V_FLOAT -> new Parameter.Real(ColumnType.FLOAT, finite(scalar.getVFloat()));
      case V_STRING -> text(ColumnType.VAR_STRING, scalar.getVString().getValue());
      case V_OCTETS -> {
        // Connectors send text as octets too, so only what cannot be text is binary.
        ByteString value = scalar.getVOctets().getValue();
        yield text(value.isValidUtf8() ? ColumnType.VAR_STRING : ColumnType.BLOB, value);
      }
    };
  }

  private static Parameter text(ColumnType type, ByteString value) {
    return new Parameter.Text(type, Bytes.wrap(value.toByteArray()));
  }

  private static double finite(double value) {
    if (!Double.isFinite(value)) {
      throw XError.NOT_FINITE.exception(value);
    }
    return value;
  }
}
