package dev.keepopen.classic.wire;

import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Parameter;
import io.netty.buffer.ByteBuf;

/** The type that a client declares for a parameter. It holds until the client declares anew. */
public record ParameterType(ColumnType type, boolean unsigned) {
  private static final int UNSIGNED = 0x80;

  static ParameterType of(Parameter parameter) {
    return new ParameterType(parameter.type(), parameter.unsigned());
  }

  // | type: 1 | 80 if unsigned |
  static ParameterType read(ByteBuf in) {
    ColumnType declared = ColumnType.of(in.readUnsignedByte());
    // Engines read these two only under the name of the integer of the same size.
    ColumnType type =
        switch (declared) {
          case INT24 -> ColumnType.LONG;
          case YEAR -> ColumnType.SHORT;
          default -> declared;
        };
    return new ParameterType(type, (in.readUnsignedByte() & UNSIGNED) != 0);
  }

  void write(ByteBuf out) {
    out.writeByte(type.code()).writeByte(unsigned ? UNSIGNED : 0);
  }

  Parameter readValue(ByteBuf in) {
    if (type.isInteger()) {
      return new Parameter.Int(type, unsigned, BinaryValues.readInteger(in, type, unsigned));
    }
    if (type.isTemporal()) {
      return new Parameter.Time(type, BinaryValues.readTime(in.readSlice(Wire.readSize(in)), type));
    }
    return switch (type) {
      case NULL -> new Parameter.Null(type);
      case FLOAT -> new Parameter.Real(type, in.readFloatLE());
      case DOUBLE -> new Parameter.Real(type, in.readDoubleLE());
      default -> new Parameter.Text(type, Wire.readString(in));
    };
  }

  /** Writes nothing for a parameter that holds no value. */
  static void writeValue(ByteBuf out, Parameter parameter) {
    if (parameter instanceof Parameter.Int number) {
      BinaryValues.writeInteger(out, number.type(), number.value());
    } else if (parameter instanceof Parameter.Real real && real.type() == ColumnType.FLOAT) {
      out.writeFloatLE((float) real.value());
    } else if (parameter instanceof Parameter.Real real) {
      out.writeDoubleLE(real.value());
    } else if (parameter instanceof Parameter.Time time) {
      BinaryValues.writeTime(out, time.type(), time.value());
    } else if (parameter instanceof Parameter.Text text) {
      Wire.writeString(out, text.value());
    }
  }
}
