package dev.keepopen.classic.wire;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.session.SqlException;
import dev.keepopen.testing.FuzzTarget;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;

/**
 * Any stream yields packets and then at most a framing error, the same however it is cut into
 * reads. The input is {@code | compression, and 4 to check sequence numbers | bytes per read |
 * stream |}.
 */
final class ClassicFramesFuzzTest extends FuzzTarget {
  private static final int LIMIT = 1 << 30;
  private static final String PACKETS =
      "01000000 0e  00000001  090000 02 03 'SELECT 1'  200000 03 '" + "a".repeat(32) + "'";

  @Override
  protected List<byte[]> examples() {
    List<byte[]> examples = new ArrayList<>();
    examples.add(Hex.bytes("04 02" + PACKETS));
    examples.add(Hex.bytes("00 02 ffffff00 03 'SELECT'"));
    examples.add(Hex.bytes("01 02 050000 00 000000 01000000 0e"));
    for (int mode = 1; mode <= 2; mode++) {
      byte[] plain = Hex.bytes(PACKETS);
      byte[] packed = compression(mode).compress(plain);
      ByteBuf out = Unpooled.buffer().writeByte(mode).writeByte(5);
      for (int sequence = 0; sequence < 2; sequence++) {
        out.writeMediumLE(packed.length).writeByte(sequence).writeMediumLE(plain.length);
        out.writeBytes(packed);
      }
      examples.add(ByteBufUtil.getBytes(out));
    }
    return examples;
  }

  /** Four bytes of zstd really do hold 128 KB. */
  @Override
  protected long allowance(int inputBytes) {
    return super.allowance(inputBytes) + 256L * 1024 * inputBytes;
  }

  @Override
  protected void consume(byte[] input) {
    if (input.length > 2) {
      assertThat(read(input, 1 + (input[1] & 0xFF))).isEqualTo(read(input, input.length));
    }
  }

  private static Compression compression(int mode) {
    return mode == 1 ? Compression.zlib() : Compression.zstd(1);
  }

  private static List<Integer> read(byte[] input, int step) {
    List<Integer> seen = new ArrayList<>();
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);
    PacketReader reader = new PacketReader(allocator);
    if ((input[0] & 3) != 0) {
      reader.decompressWith(compression(input[0] & 3));
    }
    try {
      for (int at = 2; at < input.length; at += step) {
        int length = Math.min(step, input.length - at);
        reader.feed(allocator.heapBuffer(length).writeBytes(input, at, length));
        ByteBuf packet;
        while (seen.size() < 10_000 && (packet = next(reader, (input[0] & 4) != 0)) != null) {
          seen.add(ByteBufUtil.hashCode(packet));
          seen.add(reader.nextSequence());
        }
      }
    } catch (SqlException e) {
      assertThat(e.error().code()).isAnyOf(1153, 1156, 1157);
      seen.add(e.error().code());
    }
    reader.release();
    assertThat(allocator.metric().usedHeapMemory()).isEqualTo(0);
    return seen;
  }

  private static ByteBuf next(PacketReader reader, boolean inSequence) {
    return reader.next(LIMIT, inSequence ? reader.nextSequence() : PacketReader.ANY_SEQUENCE);
  }
}
