package dev.keepopen.proto.wire;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.github.luben.zstd.ZstdOutputStream;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxConnection.Compression;
import dev.keepopen.proto.wire.WireException.Fault;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Random;
import net.jpountz.lz4.LZ4FrameInputStream;
import net.jpountz.lz4.LZ4FrameOutputStream;
import net.jpountz.lz4.LZ4FrameOutputStream.BLOCKSIZE;
import net.jpountz.lz4.LZ4FrameOutputStream.FLG;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CompressionTest {
  private static final int LIMIT = 300_000;

  @Property(seed = "1", tries = 60)
  void messagesOfOneConnectionComeBackInOrder(@ForAll Algorithm algorithm, @ForAll long seed)
      throws WireException {
    Random random = new Random(seed);
    try (Compressor compressor = algorithm.newCompressor(algorithm.clampLevel(random.nextInt(13)));
        Decompressor decompressor = algorithm.newDecompressor();
        FrameReader reader = new FrameReader(ByteBufAllocator.DEFAULT)) {
      for (int message = 0; message < 4; message++) {
        byte[] body = sample(random, random.nextInt(1 << random.nextInt(18)));
        ByteBuf frames = Unpooled.buffer().writeIntLE(body.length + 1).writeByte(12);
        frames.writeBytes(body).writeBytes(Hex.bytes("01000000 07"));
        ByteBuf wire = ByteBufAllocator.DEFAULT.buffer();
        Sizes sent = compressor.writeClientFrame(wire, frames);
        reader.add(wire);
        assertThat(reader.inflate(reader.next(LIMIT), decompressor, LIMIT)).isEqualTo(sent);
        assertThat(reader.next(LIMIT).body()).isEqualTo(Unpooled.wrappedBuffer(body));
        assertThat(reader.next(LIMIT).type()).isEqualTo(7);
      }
    }
  }

  @Property(seed = "2", tries = 600)
  void damagedPayloadIsRefusedOrStaysWithinTheLimit(
      @ForAll Algorithm algorithm, @ForAll long seed) {
    Random random = new Random(seed);
    byte[] payload = compress(algorithm, sample(random, 2000));
    payload[random.nextInt(payload.length)] = (byte) random.nextInt();
    try (Decompressor decompressor = algorithm.newDecompressor()) {
      assertThat(decompress(decompressor, payload).length).isAtMost(LIMIT);
    } catch (WireException e) {
      assertThat(e.fault()).isAnyOf(Fault.DECOMPRESSION_FAILED, Fault.TOO_LARGE);
    }
  }

  @ParameterizedTest
  @EnumSource
  void inflationStopsAtTheLimitWhateverSizeWasAnnounced(Algorithm algorithm) {
    byte[] payload = compress(algorithm, new byte[20 * LIMIT]);
    ByteBuf out = Unpooled.buffer();
    try (Decompressor decompressor = algorithm.newDecompressor()) {
      assertThrows(WireException.class, () -> decompressor.decompress(payload, out, LIMIT));
    }
    assertThat(out.writerIndex()).isAtMost(LIMIT + Decompressor.STEP);
    assertThat(faultOf(algorithm, payload, 5)).isEqualTo(Fault.TOO_LARGE);
  }

  @ParameterizedTest
  @EnumSource
  void payloadMustHoldWholePlainFrames(Algorithm algorithm) {
    assertThat(faultOf(algorithm, new byte[0], 0)).isEqualTo(Fault.BAD_COMPRESSED_FRAME);
    assertThat(faultOf(algorithm, Hex.bytes("'not compressed'"), 5))
        .isEqualTo(Fault.DECOMPRESSION_FAILED);
    assertThat(faultOf(algorithm, compress(algorithm, Hex.bytes("02000000 06")), 5))
        .isEqualTo(Fault.BAD_COMPRESSED_FRAME);
    assertThat(faultOf(algorithm, compress(algorithm, Hex.bytes("04000000 2e 220100")), 8))
        .isEqualTo(Fault.BAD_COMPRESSED_FRAME);
    assertThat(faultOf(algorithm, compress(algorithm, Hex.bytes("01000000 06")), -1))
        .isEqualTo(Fault.TOO_LARGE);
  }

  @Test
  void deflateIsOneStreamFlushedPerMessage() throws WireException {
    try (Decompressor decompressor = Algorithm.DEFLATE_STREAM.newDecompressor()) {
      // A zlib header, then stored blocks, each followed by the empty block of a flush.
      assertThat(decompress(decompressor, Hex.bytes("7801 00 0200 fdff 'ab' 00 0000 ffff")))
          .isEqualTo(Hex.bytes("'ab'"));
      assertThat(decompress(decompressor, Hex.bytes("00 0100 feff 'c' 00 0000 ffff")))
          .isEqualTo(Hex.bytes("'c'"));
    }
    assertThat(Hex.dump(compress(Algorithm.DEFLATE_STREAM, new byte[9]))).endsWith("00 00 ff ff");
  }

  @Test
  void lz4BlocksMayReferToEarlierOnes() throws WireException {
    byte[] linked =
        Hex.bytes("04224d18 40 40 c0  04000080 'abcd'  05000000 04 0400 10 'e'  00000000");
    assertThat(decompress(Algorithm.LZ4_MESSAGE.newDecompressor(), linked))
        .isEqualTo(Hex.bytes("'abcdabcdabcde'"));
  }

  @Test
  void lz4FramesAgreeWithTheLibrary() throws IOException, WireException {
    byte[] data = sample(new Random(3), 200_000);
    InputStream ours = new ByteArrayInputStream(compress(Algorithm.LZ4_MESSAGE, data));
    assertThat(new LZ4FrameInputStream(ours).readAllBytes()).isEqualTo(data);

    ByteArrayOutputStream theirs = new ByteArrayOutputStream();
    try (OutputStream out =
        new LZ4FrameOutputStream(
            theirs,
            BLOCKSIZE.SIZE_64KB,
            data.length,
            FLG.Bits.BLOCK_INDEPENDENCE,
            FLG.Bits.BLOCK_CHECKSUM,
            FLG.Bits.CONTENT_CHECKSUM,
            FLG.Bits.CONTENT_SIZE)) {
      out.write(data);
    }
    byte[] payload = theirs.toByteArray();
    assertThat(decompress(Algorithm.LZ4_MESSAGE.newDecompressor(), payload)).isEqualTo(data);
    payload[payload.length - 1]++;
    assertThat(faultOf(Algorithm.LZ4_MESSAGE, payload, 1)).isEqualTo(Fault.DECOMPRESSION_FAILED);
  }

  @Test
  void zstdFrameMaySpanMessages() throws IOException, WireException {
    ByteArrayOutputStream wire = new ByteArrayOutputStream();
    try (OutputStream out = new ZstdOutputStream(wire);
        Decompressor decompressor = Algorithm.ZSTD_STREAM.newDecompressor()) {
      for (int size : new int[] {10, Decompressor.STEP, 200_000, 1}) {
        byte[] data = sample(new Random(size), size);
        out.write(data);
        out.flush();
        assertThat(decompress(decompressor, wire.toByteArray())).isEqualTo(data);
        wire.reset();
      }
    }
  }

  /** Bytes from an alphabet of random size, so anything from one long run to noise. */
  private static byte[] sample(Random random, int size) {
    int alphabet = 1 << random.nextInt(9);
    byte[] data = new byte[size];
    for (int i = 0; i < size; i++) {
      data[i] = (byte) random.nextInt(alphabet);
    }
    return data;
  }

  private static byte[] compress(Algorithm algorithm, byte[] data) {
    try (Compressor compressor = algorithm.newCompressor(algorithm.defaultLevel())) {
      return ByteString.copyFrom(compressor.compress(Unpooled.wrappedBuffer(data))).toByteArray();
    }
  }

  private static byte[] decompress(Decompressor decompressor, byte[] payload) throws WireException {
    ByteBuf out = Unpooled.buffer();
    decompressor.decompress(payload, out, LIMIT);
    return ByteBufUtil.getBytes(out);
  }

  private static Fault faultOf(Algorithm algorithm, byte[] payload, long announced) {
    ByteBuf wire = Unpooled.buffer();
    Compression.Builder message = Compression.newBuilder().setUncompressedSize(announced);
    Frame.write(wire, 46, message.setPayload(ByteString.copyFrom(payload)).build());
    try (FrameReader reader = new FrameReader(ByteBufAllocator.DEFAULT);
        Decompressor decompressor = algorithm.newDecompressor()) {
      reader.add(wire);
      return assertThrows(
              WireException.class,
              () -> {
                for (Frame frame = reader.next(LIMIT); frame != null; frame = reader.next(LIMIT)) {
                  reader.inflate(frame, decompressor, LIMIT);
                }
              })
          .fault();
    }
  }
}
