package dev.keepopen.proto.wire;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.keepopen.proto.MysqlxResultset;
import dev.keepopen.proto.wire.FieldReader.Temporal;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class FieldsTest {
  @Test
  void numbers() {
    assertWrites(FieldWriter::writeNull, "");
    assertWrites(out -> FieldWriter.writeSigned(out, -1), "01");
    assertWrites(out -> FieldWriter.writeSigned(out, 150), "ac 02");
    assertWrites(out -> FieldWriter.writeUnsigned(out, 0), "00");
    assertWrites(out -> FieldWriter.writeUnsigned(out, -1), "ff ff ff ff ff ff ff ff ff 01");
    assertWrites(out -> FieldWriter.writeDouble(out, 1.5), "00 00 00 00 00 00 f8 3f");
    assertWrites(out -> FieldWriter.writeFloat(out, -2), "00 00 00 c0");
  }

  @Test
  void decimals() {
    assertWrites(out -> FieldWriter.writeDecimal(out, text("-12.3401")), "04 12 34 01 d0");
    assertWrites(out -> FieldWriter.writeDecimal(out, text("123")), "00 12 3c");
    assertWrites(out -> FieldWriter.writeDecimal(out, text("0000.50")), "02 05 0c");
  }

  @Test
  void timesDropTheirTrailingZeros() {
    assertWrites(out -> FieldWriter.writeDateTime(out, 0, 0, 0, 0, 0, 0, 0), "00 00 00");
    assertWrites(
        out -> FieldWriter.writeDateTime(out, 2024, 2, 29, 0, 5, 0, 0), "e80f 02 1d 00 05");
    assertWrites(out -> FieldWriter.writeTime(out, false, 0, 0, 0, 0), "00");
    assertWrites(out -> FieldWriter.writeTime(out, true, 838, 0, 0, 1), "01 c606 00 00 01");
  }

  @Test
  void stringsAndSets() {
    assertWrites(out -> FieldWriter.writeBytes(out, text("")), "00");
    assertWrites(out -> FieldWriter.writeBytes(out, text("ab")), "'ab' 00");
    assertWrites(out -> FieldWriter.writeSet(out, text("")), "01");
    assertWrites(out -> FieldWriter.writeSet(out, text("a,,bc")), "01 'a' 00 02 'bc'");
  }

  @Test
  void truncatedValuesAreRefused() {
    assertThrows(WireException.class, () -> FieldReader.next(Hex.buffer("0a 02 00")));
    assertThrows(WireException.class, () -> FieldReader.next(Hex.buffer("12 00")));
    assertThrows(WireException.class, () -> FieldReader.readSigned(Hex.buffer("80")));
    assertThrows(WireException.class, () -> FieldReader.readDouble(Hex.buffer("00 00")));
    assertThrows(WireException.class, () -> FieldReader.readDecimal(Hex.buffer("00 12")));
    assertThrows(WireException.class, () -> FieldReader.readDateTime(Hex.buffer("01 01")));
    assertThrows(WireException.class, () -> FieldReader.readSet(Hex.buffer("05 'a'")));
  }

  @Property(seed = "1")
  void rowComesBackAndIsAValidMessage(
      @ForAll long integer,
      @ForAll long bits,
      @ForAll byte[] string,
      @ForAll BigInteger unscaled,
      @ForAll @IntRange(max = 38) int scale)
      throws WireException, InvalidProtocolBufferException {
    BigDecimal decimal = new BigDecimal(unscaled, scale);
    double real = Double.longBitsToDouble(bits);
    ByteBuf row = Unpooled.buffer();
    FieldWriter.writeSigned(row, integer);
    FieldWriter.writeUnsigned(row, integer);
    FieldWriter.writeDouble(row, real);
    FieldWriter.writeFloat(row, (float) real);
    FieldWriter.writeBytes(row, Unpooled.wrappedBuffer(string));
    FieldWriter.writeDecimal(row, text(decimal.toPlainString()));

    assertThat(MysqlxResultset.Row.parseFrom(row.nioBuffer()).getFieldCount()).isEqualTo(6);
    assertThat(FieldReader.readSigned(FieldReader.next(row))).isEqualTo(integer);
    assertThat(FieldReader.readUnsigned(FieldReader.next(row))).isEqualTo(integer);
    assertThat(FieldReader.readDouble(FieldReader.next(row))).isEqualTo(real);
    assertThat(FieldReader.readFloat(FieldReader.next(row))).isEqualTo((float) real);
    assertThat(ByteBufUtil.getBytes(FieldReader.readBytes(FieldReader.next(row))))
        .isEqualTo(string);
    assertThat(FieldReader.readDecimal(FieldReader.next(row))).isEqualTo(decimal);
  }

  @Property(seed = "2")
  void timesAndSetsComeBack(@ForAll long seed) throws WireException {
    Random random = new Random(seed);
    int[] p =
        IntStream.of(10000, 13, 32, 839, 60, 60, 1_000_000)
            .map(bound -> random.nextBoolean() ? 0 : random.nextInt(bound))
            .toArray();
    boolean negative = random.nextBoolean();
    List<String> members = random.ints(random.nextInt(5), 1, 200).mapToObj("é"::repeat).toList();
    ByteBuf row = Unpooled.buffer();
    FieldWriter.writeDateTime(row, p[0], p[1], p[2], p[3], p[4], p[5], p[6]);
    FieldWriter.writeTime(row, negative, p[3], p[4], p[5], p[6]);
    FieldWriter.writeSet(row, text(String.join(",", members)));

    assertThat(FieldReader.readDateTime(FieldReader.next(row)))
        .isEqualTo(new Temporal(false, p[0], p[1], p[2], p[3], p[4], p[5], p[6]));
    assertThat(FieldReader.readTime(FieldReader.next(row)))
        .isEqualTo(new Temporal(negative, 0, 0, 0, p[3], p[4], p[5], p[6]));
    assertThat(FieldReader.readSet(FieldReader.next(row)))
        .isEqualTo(members.stream().map(FieldsTest::text).toList());
  }

  /** Starts past index 0, as a value inside an engine's packet does. */
  private static ByteBuf text(String value) {
    return Unpooled.copiedBuffer("-.," + value, UTF_8).skipBytes(3);
  }

  private static void assertWrites(Consumer<ByteBuf> write, String value) {
    ByteBuf out = Unpooled.buffer();
    write.accept(out);
    assertThat(Hex.dump(out))
        .isEqualTo(Hex.hex("0a %02x %s".formatted(Hex.bytes(value).length, value)));
  }
}
