package dev.keepopen.classic.wire;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.SqlTime;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ValuesTest {
  private static final ImmutableList<Column> COLUMNS =
      ImmutableList.of(
          Column.computed("a", ColumnType.TINY, 63, 4, 0),
          Column.computed("b", ColumnType.LONGLONG, 63, 20, Column.UNSIGNED),
          Column.computed("c", ColumnType.VAR_STRING, 45, 8, 0),
          Column.computed("d", ColumnType.TIME, 63, 10, 0),
          Column.computed("e", ColumnType.DATETIME, 63, 19, 0),
          Column.computed("f", ColumnType.DOUBLE, 63, 22, 0),
          Column.computed("g", ColumnType.LONG, 63, 11, 0));
  private static final String TEXT_ROW =
      "02 '-3' 14 '18446744073709551615' 02 'hi' 09 '-26:01:02' 13 '2024-02-29 00:00:09' 01 '2' fb";
  private static final String BINARY_ROW =
      "00 00 01  fd  ff ff ff ff ff ff ff ff  02 'hi'  08 01 01 00 00 00 02 01 02"
          + "07 e8 07 02 1d 00 00 09  00 00 00 00 00 00 00 40";

  private static ByteBuf scratch() {
    return Unpooled.wrappedBuffer(new byte[4096]).clear();
  }

  private static String convert(String row, boolean fromBinary, boolean toBinary) {
    ByteBuf out = scratch();
    RowPackets.write(out, new PacketRow(COLUMNS, fromBinary).wrap(Hex.buffer(row)), toBinary);
    return dump(out);
  }

  @Test
  void rowsConvertBetweenTextAndBinary() {
    assertThat(convert(TEXT_ROW, false, true)).isEqualTo(hex(BINARY_ROW));
    assertThat(convert(BINARY_ROW, true, false)).isEqualTo(hex(TEXT_ROW));
  }

  @Test
  void rowInTheWantedFormIsForwardedUndecoded() {
    assertThat(convert("fe 'no row at all'", false, false)).isEqualTo(hex("fe 'no row at all'"));
  }

  @Test
  void parameterTypesHoldUntilDeclaredAnewAndLongDataHasNoValue() {
    ParameterPackets statement = new ParameterPackets(3);
    assertThat(statement.read(Hex.buffer("02 01  02 80 fd 00 fc 00  ff ff  01 'x'")))
        .containsExactly(
            new Parameter.Int(ColumnType.SHORT, true, 65535),
            new Parameter.Null(ColumnType.VAR_STRING),
            new Parameter.Text(ColumnType.BLOB, Bytes.utf8("x")))
        .inOrder();

    statement.expectLongData(2);
    assertThat(statement.read(Hex.buffer("00 00  01 00  01 'y'")))
        .containsExactly(
            new Parameter.Int(ColumnType.SHORT, true, 1),
            Parameter.of("y"),
            new Parameter.LongData(ColumnType.BLOB))
        .inOrder();
  }

  @Test
  void lengthBeyondThePacketAllocatesNothing() {
    ByteBuf packet = Hex.buffer("00 01 fd 00  fe ff ff ff 7f 00 00 00 00");
    assertThrows(IndexOutOfBoundsException.class, () -> new ParameterPackets(1).read(packet));
  }

  @Property(seed = "1")
  void parametersReadBackAloneAndInBatches(@ForAll long seed) {
    Random random = new Random(seed);
    List<Parameter> parameters =
        Stream.generate(() -> randomParameter(random)).limit(1 + random.nextInt(20)).toList();
    ByteBuf single = scratch();
    ParameterPackets.write(single, parameters);
    ByteBuf batch = scratch();
    ParameterPackets.writeBatch(batch, List.of(parameters, parameters));

    assertThat(new ParameterPackets(parameters.size()).read(single)).isEqualTo(parameters);
    assertThat(new ParameterPackets(parameters.size()).readBatch(batch, values -> {}))
        .containsExactly(parameters, parameters);
  }

  private static Parameter randomParameter(Random random) {
    int micros = random.nextBoolean() ? 0 : random.nextInt(1_000_000);
    return switch (random.nextInt(7)) {
      case 0 -> new Parameter.Null(ColumnType.LONG);
      case 1 -> Parameter.of(random.nextLong());
      case 2 -> Parameter.of(random.nextGaussian());
      case 3 -> new Parameter.Real(ColumnType.FLOAT, random.nextFloat());
      case 4 ->
          new Parameter.Time(
              ColumnType.TIME,
              new SqlTime(random.nextBoolean(), 0, 0, 0, random.nextInt(839), 1, 2, micros));
      case 5 ->
          new Parameter.Time(
              ColumnType.DATETIME,
              new SqlTime(false, random.nextInt(9999), 1, 2, random.nextInt(2), 0, 0, micros));
      default -> Parameter.of("é".repeat(random.nextInt(30)));
    };
  }
}
