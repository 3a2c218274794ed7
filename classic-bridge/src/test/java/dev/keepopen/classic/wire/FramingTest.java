package dev.keepopen.classic.wire;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlException;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FramingTest {
  private static final int FULL = PacketReader.FULL_FRAGMENT;

  private final EmbeddedChannel channel = new EmbeddedChannel();

  private byte[] written(Consumer<PacketWriter> script) {
    PacketWriter writer = new PacketWriter(channel);
    script.accept(writer);
    writer.flush();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (ByteBuf part; (part = channel.readOutbound()) != null; part.release()) {
      bytes.writeBytes(ByteBufUtil.getBytes(part));
    }
    return bytes.toByteArray();
  }

  private List<Bytes> read(byte[] stream, int chunk, Compression compression, long limit) {
    PacketReader reader = new PacketReader(channel.alloc());
    if (compression != null) {
      reader.decompressWith(compression);
    }
    List<Bytes> payloads = new ArrayList<>();
    try {
      for (int from = 0; from < stream.length; from += chunk) {
        reader.feed(
            channel
                .alloc()
                .buffer()
                .writeBytes(stream, from, Math.min(chunk, stream.length - from)));
        for (ByteBuf next; (next = reader.next(limit, payloads.size() % 256)) != null; ) {
          payloads.add(Wire.readRest(next));
        }
      }
    } finally {
      reader.release();
    }
    return payloads;
  }

  private int errorOf(String fixture, Compression compression) {
    return assertThrows(SqlException.class, () -> read(Hex.bytes(fixture), 1, compression, 100))
        .error()
        .code();
  }

  @Test
  void packetsAreNumberedAndAnUnfinishedOneLeavesNothingOnTheWire() {
    byte[] bytes =
        written(
            out -> {
              out.continueAt(255);
              out.packet(Hex.buffer("'ab'"));
              out.begin().writeBytes(Hex.bytes("'half a row'"));
              out.packet(Hex.buffer("'c'"));
              out.begin().writeByte(1);
            });
    assertThat(dump(bytes)).isEqualTo(hex("02 00 00 ff 'ab'  01 00 00 00 'c'"));
  }

  @ParameterizedTest
  @ValueSource(ints = {FULL - 1, FULL, FULL + 1, 2 * FULL})
  void largePayloadTravelsInFragments(int size) {
    byte[] payload = new byte[size];
    new Random(size).nextBytes(payload);
    byte[] stream = written(out -> out.packet(Unpooled.wrappedBuffer(payload)));

    assertThat(stream.length).isEqualTo(size + 4 * (size / FULL + 1));
    int lastHeader = size / FULL * (FULL + 4);
    assertThat(Unpooled.wrappedBuffer(stream).getIntLE(lastHeader))
        .isEqualTo(size % FULL | (size / FULL) << 24);
    assertThat(read(stream, 1 << 20, null, size).equals(List.of(Bytes.wrap(payload)))).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 300_000, 900_000, FULL + 5})
  void reservingRoomChangesNothingOnTheWire(int size) {
    byte[] payload = new byte[size];
    new Random(size).nextBytes(payload);
    List<byte[]> streams = new ArrayList<>();
    for (int reserved : new int[] {0, 300_000}) {
      streams.add(
          written(
              out -> {
                out.packet(Hex.buffer("'a'"));
                out.reserve(reserved);
                out.packet(Unpooled.wrappedBuffer(payload));
                out.packet(Hex.buffer("'z'"));
              }));
    }
    assertThat(Arrays.equals(streams.get(0), streams.get(1))).isTrue();
  }

  @Test
  void largeAndSmallPacketsMixInAnySplit() {
    Random random = new Random(1);
    List<Bytes> payloads = new ArrayList<>();
    for (int size : new int[] {3, 700_000, 0, 300_000, 262_140, 9, 2_000_000, 5}) {
      byte[] payload = new byte[size];
      random.nextBytes(payload);
      payloads.add(Bytes.wrap(payload));
    }
    byte[] stream =
        written(
            out ->
                payloads.forEach(payload -> out.packet(Unpooled.wrappedBuffer(payload.toArray()))));
    for (int chunk : new int[] {4099, 65_536, 400_000}) {
      assertThat(read(stream, chunk, null, FULL).equals(payloads)).isTrue();
    }
  }

  @Test
  void framingErrorsAreRaisedFromTheHeaderAlone() {
    assertThat(errorOf("65 00 00 00", null)).isEqualTo(1153);
    assertThat(errorOf("01 00 00 07", null)).isEqualTo(1156);
  }

  @Test
  void frameThatDoesNotInflateToItsDeclaredSizeIsRefused() {
    String zlibOfOneByte = "78 9c 4b 04 00 00 62 00 62";
    assertThat(errorOf("09 00 00 00 ff ff ff" + zlibOfOneByte, Compression.zlib())).isEqualTo(1157);
    assertThat(errorOf("03 00 00 00 05 00 00 'bad'", Compression.zstd(3))).isEqualTo(1157);
  }

  @Test
  void shortFrameIsSentUncompressed() {
    byte[] bytes =
        written(
            out -> {
              out.compressWith(Compression.zlib());
              out.continueAt(1);
              out.packet(Hex.buffer("'a'"));
            });
    assertThat(dump(bytes)).isEqualTo(hex("05 00 00 01 00 00 00  01 00 00 01 'a'"));
  }

  @Property(seed = "1", tries = 60)
  void payloadsSurviveAnySplitAndCompression(@ForAll long seed) {
    Random random = new Random(seed);
    Compression compression =
        Arrays.asList(null, Compression.zlib(), Compression.zstd(3)).get(random.nextInt(3));
    List<Bytes> payloads =
        random
            .ints(random.nextInt(20), 0, 9000)
            .mapToObj(size -> Bytes.utf8(Long.toString(random.nextLong()).repeat(size / 20)))
            .toList();
    byte[] stream =
        written(
            out -> {
              if (compression != null) {
                out.compressWith(compression);
              }
              payloads.forEach(payload -> out.packet(Unpooled.wrappedBuffer(payload.toArray())));
            });

    assertThat(read(stream, 1 + random.nextInt(3000), compression, FULL)).isEqualTo(payloads);
  }
}
