package dev.keepopen.proto.wire;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxSession.Reset;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.proto.wire.WireException.Fault;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class FrameTest {
  private static final int LIMIT = 1000;

  @Test
  void messageIsWrittenAfterItsLengthAndType() {
    ByteBuf out = Unpooled.buffer(0);
    Frame.write(out, 6, Reset.newBuilder().setKeepOpen(true).build());
    Frame.write(out, 6, Reset.getDefaultInstance());
    int start = Frame.begin(out, 13);
    Frame.end(out.writeShort(0x0a00), start);
    assertThat(Hex.dump(out)).isEqualTo(Hex.hex("03000000 06 0801  01000000 06  03000000 0d 0a00"));
  }

  @Test
  void frameSplitAcrossReadsAppearsOnceWhole() throws WireException {
    try (FrameReader reader = reader("03 00")) {
      assertThat(reader.next(LIMIT)).isNull();
      reader.add(Hex.buffer("00 00 06 08"));
      assertThat(reader.next(LIMIT)).isNull();
      reader.add(Hex.buffer("01 ff"));
      Frame frame = reader.next(LIMIT);
      assertThat(frame.type()).isEqualTo(6);
      assertThat(frame.parse(Reset.parser()).getKeepOpen()).isTrue();
      ByteBuf rest = reader.takeBuffered();
      assertThat(Hex.dump(rest)).isEqualTo("ff");
      rest.release();
      assertThat(reader.buffered()).isEqualTo(0);
    }
  }

  @Test
  void lengthIsJudgedBeforeTheBodyArrives() throws WireException {
    assertThat(faultOf("00000000")).isEqualTo(Fault.EMPTY_FRAME);
    assertThat(faultOf("e9030000")).isEqualTo(Fault.TOO_LARGE);
    assertThat(faultOf("ffffffff")).isEqualTo(Fault.TOO_LARGE);
    try (FrameReader reader = reader("e8030000")) {
      assertThat(reader.next(LIMIT)).isNull();
    }
  }

  @Test
  void bodyMustBeAWholeMessage() {
    assertThat(faultOf("01000000 0c")).isEqualTo(Fault.UNPARSABLE); // no stmt
    assertThat(faultOf("04000000 0c 0a05 'a'")).isEqualTo(Fault.UNPARSABLE);
    assertThat(faultOf("05000000 0c 0a01 'a' 00")).isEqualTo(Fault.UNPARSABLE);
  }

  @Test
  void nestingIsLimited() {
    Any value = Any.newBuilder().setType(Any.Type.ARRAY).build();
    for (int i = 0; i < Frame.MAX_DEPTH / 2; i++) {
      value =
          value.toBuilder().setArray(MysqlxDatatypes.Array.newBuilder().addValue(value)).build();
    }
    ByteBuf out = Unpooled.buffer();
    Frame.write(out, 12, StmtExecute.newBuilder().setStmt(ByteString.EMPTY).addArgs(value).build());
    assertThat(faultOf(Hex.dump(out))).isEqualTo(Fault.TOO_DEEP);
  }

  @Property(seed = "1", tries = 200)
  void framesSurviveAnySplitting(
      @ForAll List<byte[]> bodies, @ForAll @IntRange(min = 1, max = 600) int piece)
      throws WireException {
    ByteBuf stream = Unpooled.buffer();
    bodies.forEach(body -> stream.writeIntLE(body.length + 1).writeByte(200).writeBytes(body));
    List<String> read = new ArrayList<>();
    try (FrameReader reader = reader("")) {
      while (stream.isReadable()) {
        int length = Math.min(piece, stream.readableBytes());
        reader.add(ByteBufAllocator.DEFAULT.buffer().writeBytes(stream, length));
        for (Frame frame = reader.next(LIMIT); frame != null; frame = reader.next(LIMIT)) {
          assertThat(frame.type()).isEqualTo(200);
          read.add(Hex.dump(frame.body()));
        }
      }
    }
    assertThat(read).isEqualTo(bodies.stream().map(Hex::dump).toList());
  }

  @Test
  void largeAndSmallFramesMixInAnySplit() throws WireException {
    Random random = new Random(1);
    List<StmtExecute> sent = new ArrayList<>();
    ByteBuf stream = Unpooled.buffer();
    for (int size : new int[] {3, 700_000, 0, 300_000, 262_140, 9, 2_000_000, 5}) {
      byte[] text = new byte[size];
      random.nextBytes(text);
      sent.add(
          StmtExecute.newBuilder().setStmt(ByteString.copyFrom(text)).setNamespace("sql").build());
      Frame.write(stream, 12, sent.get(sent.size() - 1));
    }
    for (int piece : new int[] {4099, 65_536, 400_000}) {
      List<StmtExecute> read = new ArrayList<>();
      try (FrameReader reader = reader("")) {
        for (stream.readerIndex(0); stream.isReadable(); ) {
          reader.add(
              ByteBufAllocator.DEFAULT
                  .buffer()
                  .writeBytes(stream, Math.min(piece, stream.readableBytes())));
          for (Frame frame; (frame = reader.next(1 << 22)) != null; ) {
            assertThat(frame.countFields(StmtExecute.getDescriptor())).isEqualTo(2);
            read.add(frame.parse(StmtExecute.parser()));
          }
        }
      }
      assertThat(read.equals(sent)).isTrue();
    }
  }

  private static FrameReader reader(String bytes) {
    FrameReader reader = new FrameReader(ByteBufAllocator.DEFAULT);
    reader.add(Hex.buffer(bytes));
    return reader;
  }

  private static Fault faultOf(String bytes) {
    try (FrameReader reader = reader(bytes)) {
      return assertThrows(WireException.class, () -> reader.next(LIMIT).parse(StmtExecute.parser()))
          .fault();
    }
  }
}
