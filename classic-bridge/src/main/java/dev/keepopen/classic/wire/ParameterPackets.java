package dev.keepopen.classic.wire;

import dev.keepopen.session.Parameter;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * The parameters in COM_STMT_EXECUTE and in MariaDB's COM_STMT_BULK_EXECUTE. An instance reads them
 * for one statement, since what a packet holds depends on the packets before it.
 */
public final class ParameterPackets {
  private static final int BATCH_HAS_TYPES = 128;
  private static final int VALUE = 0;
  private static final int NULL = 1;
  private static final int DEFAULT = 2;
  private static final int IGNORE = 3;

  private final int count;
  private final BitSet longData = new BitSet(0);
  private List<ParameterType> types = List.of();

  public ParameterPackets(int count) {
    this.count = count;
  }

  /** The next execution will leave this parameter's value out. */
  public void expectLongData(int parameter) {
    longData.set(Math.min(parameter, count));
  }

  public void forgetLongData() {
    longData.clear();
  }

  // | NULL bitmap | 1 if types follow | types | the values that are neither NULL nor long data |
  public List<Parameter> read(ByteBuf in) {
    if (count == 0) {
      return List.of();
    }
    int bitmap = in.readerIndex();
    readTypes(in, in.skipBytes((count + 7) / 8).readBoolean());
    List<Parameter> parameters = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      ParameterType declared = types.get(i);
      if (longData.get(i)) {
        parameters.add(new Parameter.LongData(declared.type()));
      } else if ((in.getByte(bitmap + i / 8) & 1 << (i % 8)) != 0) {
        parameters.add(new Parameter.Null(declared.type()));
      } else {
        parameters.add(declared.readValue(in));
      }
    }
    forgetLongData();
    return parameters;
  }

  public static void write(ByteBuf out, List<Parameter> parameters) {
    if (parameters.isEmpty()) {
      return;
    }
    int bitmap = out.writerIndex();
    out.writeZero((parameters.size() + 7) / 8).writeBoolean(true);
    for (int i = 0; i < parameters.size(); i++) {
      ParameterType.of(parameters.get(i)).write(out);
      if (indicator(parameters.get(i)) != VALUE) {
        out.setByte(bitmap + i / 8, out.getByte(bitmap + i / 8) | 1 << (i % 8));
      }
    }
    parameters.forEach(parameter -> ParameterType.writeValue(out, parameter));
  }

  // | flags: 2 | types | for each row and parameter: an indicator, then the value if it says so |
  // One byte can make a value, so the callback hears of each row's number of them, and may throw.
  public List<List<Parameter>> readBatch(ByteBuf in, IntConsumer beforeRow) {
    readTypes(in, (in.readUnsignedShortLE() & BATCH_HAS_TYPES) != 0);
    List<List<Parameter>> rows = new ArrayList<>();
    while (count > 0 && in.isReadable()) {
      beforeRow.accept(count);
      List<Parameter> row = new ArrayList<>(count);
      for (int i = 0; i < count; i++) {
        row.add(readIndicated(in, types.get(i)));
      }
      rows.add(row);
    }
    forgetLongData();
    return rows;
  }

  /** Each parameter is declared with the type of its first value. */
  public static void writeBatch(ByteBuf out, List<List<Parameter>> rows) {
    out.writeShortLE(rows.isEmpty() ? 0 : BATCH_HAS_TYPES);
    for (int i = 0; !rows.isEmpty() && i < rows.get(0).size(); i++) {
      int index = i;
      Parameter example =
          rows.stream()
              .map(row -> row.get(index))
              .filter(parameter -> indicator(parameter) == VALUE)
              .findFirst()
              .orElse(rows.get(0).get(index));
      ParameterType.of(example).write(out);
    }
    for (List<Parameter> row : rows) {
      row.forEach(value -> ParameterType.writeValue(out.writeByte(indicator(value)), value));
    }
  }

  private void readTypes(ByteBuf in, boolean present) {
    if (present) {
      List<ParameterType> declared = new ArrayList<>();
      while (declared.size() < count) {
        declared.add(ParameterType.read(in));
      }
      types = declared;
    }
  }

  private static Parameter readIndicated(ByteBuf in, ParameterType declared) {
    int indicator = in.readUnsignedByte();
    return switch (indicator) {
      case VALUE -> declared.readValue(in);
      case NULL -> new Parameter.Null(declared.type());
      case DEFAULT -> new Parameter.Default(declared.type());
      case IGNORE -> new Parameter.Ignore(declared.type());
      default -> throw new IllegalArgumentException("unknown indicator " + indicator);
    };
  }

  private static int indicator(Parameter parameter) {
    if (parameter instanceof Parameter.Default) {
      return DEFAULT;
    }
    if (parameter instanceof Parameter.Ignore) {
      return IGNORE;
    }
    return parameter instanceof Parameter.Null ? NULL : VALUE;
  }
}
