package dev.keepopen.proto.wire;

import static com.google.common.truth.Truth.assertThat;

import com.google.protobuf.Message;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.testing.FuzzTarget;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;

/**
 * Any stream yields frames and then at most a WireException, the same however it is cut into reads.
 * The input is {@code | algorithm | bytes per read | stream |}.
 */
final class XFramesFuzzTest extends FuzzTarget {
  private static final int LIMIT = 1 << 30;
  private static final int INFLATED_LIMIT = 64 * 1024;
  private static final List<Algorithm> ALGORITHMS = List.of(Algorithm.values());
  private static final int ROW = ServerMessages.Type.RESULTSET_ROW_VALUE;
  private static final int COMPRESSION = ClientMessages.Type.COMPRESSION_VALUE;
  private static final String FRAMES =
      "01000000 01  0b000000 0c 0a08 'SELECT 1'"
          + "1a000000 0d 0a03 021250 0a08 e40f0c1f173b3b01 0a04 01 'a' 01 'b' 0a02 01c0"
          + "29000000 0c 0a26 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa'";

  private interface ValueReader {
    Object read(ByteBuf value) throws WireException;
  }

  private static final List<ValueReader> VALUE_READERS =
      List.of(
          FieldReader::readSigned,
          FieldReader::readDouble,
          FieldReader::readFloat,
          FieldReader::readBytes,
          FieldReader::readDecimal,
          FieldReader::readDateTime,
          FieldReader::readTime,
          FieldReader::readSet);

  @Override
  protected List<byte[]> examples() {
    List<byte[]> examples = new ArrayList<>();
    examples.add(Hex.bytes("00 03" + FRAMES));
    examples.add(Hex.bytes("00 03 ffffff3f 0c 0a"));
    examples.add(Hex.bytes("00 03 10000000 0c 0a01 '?' 1206 0801 1202 0803 7b 0801 7c"));
    for (Algorithm algorithm : Algorithm.values()) {
      ByteBuf out = Unpooled.buffer().writeByte(ALGORITHMS.indexOf(algorithm)).writeByte(7);
      try (Compressor compressor = algorithm.newCompressor(algorithm.defaultLevel())) {
        compressor.writeClientFrame(out, Hex.buffer(FRAMES));
        compressor.writeClientFrame(out, Hex.buffer("01000000 01"));
      }
      examples.add(ByteBufUtil.getBytes(out));
    }
    return examples;
  }

  /** Every few bytes can be a message that inflates to the limit. */
  @Override
  protected long allowance(int inputBytes) {
    return super.allowance(inputBytes) + (long) INFLATED_LIMIT * inputBytes / 4;
  }

  @Override
  protected void consume(byte[] input) {
    if (input.length > 2) {
      assertThat(read(input, 1 + (input[1] & 0xFF))).isEqualTo(read(input, input.length));
    }
  }

  private static List<Object> read(byte[] input, int step) {
    List<Object> seen = new ArrayList<>();
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);
    Algorithm algorithm = ALGORITHMS.get((input[0] & 0xFF) % ALGORITHMS.size());
    try (FrameReader reader = new FrameReader(allocator);
        Decompressor decompressor = algorithm.newDecompressor()) {
      for (int at = 2; at < input.length; at += step) {
        int length = Math.min(step, input.length - at);
        reader.add(allocator.heapBuffer(length).writeBytes(input, at, length));
        for (Frame frame = reader.next(LIMIT); frame != null; frame = reader.next(LIMIT)) {
          seen.add(List.of(frame.type(), ByteBufUtil.hashCode(frame.body())));
          if (frame.type() == COMPRESSION) {
            Sizes sizes = reader.inflate(frame, decompressor, INFLATED_LIMIT);
            assertThat(sizes.uncompressed()).isAtMost(INFLATED_LIMIT + Frame.LENGTH_BYTES);
          } else if (frame.type() == ROW) {
            readRow(frame.body());
          } else if (frame.type() == ClientMessages.Type.SQL_STMT_EXECUTE_VALUE) {
            long counted = frame.countFields(StmtExecute.getDescriptor());
            StmtExecute message = frame.parse(StmtExecute.parser());
            assertThat(counted).isAtLeast(fieldsIn(message));
            seen.add(message.getStmt());
          }
        }
      }
    } catch (WireException e) {
      seen.add(e.fault());
    }
    assertThat(allocator.metric().usedHeapMemory()).isEqualTo(0);
    return seen;
  }

  private static long fieldsIn(Object value) {
    if (value instanceof List<?> list) {
      return list.stream().mapToLong(XFramesFuzzTest::fieldsIn).sum();
    }
    if (value instanceof Message message) {
      return message.getUnknownFields().asMap().size()
          + message.getAllFields().size()
          + message.getAllFields().values().stream().mapToLong(XFramesFuzzTest::fieldsIn).sum();
    }
    return 0;
  }

  private static void readRow(ByteBuf row) throws WireException {
    while (row.isReadable()) {
      ByteBuf value = FieldReader.next(row);
      for (ValueReader reader : VALUE_READERS) {
        try {
          reader.read(value.duplicate());
        } catch (WireException e) {
          assertThat(e.fault()).isEqualTo(WireException.Fault.UNPARSABLE);
        }
      }
    }
  }
}
