package dev.keepopen.proto.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.xxhash.XXHashFactory;

/**
 * {@link Algorithm#LZ4_MESSAGE}. A frame is {@code | magic | flags | block size | options | check |
 * blocks | 0 |}, and a block is {@code | size: uint32 LE, top bit set if stored | bytes |}.
 */
final class Lz4Codec {
  private static final int MAGIC = 0x184D2204;
  private static final int STORED = 1 << 31;

  private Lz4Codec() {}

  static final class Writer extends Compressor {
    /** Version 1, independent blocks of up to 64 KB, no checksums; and the check of these bytes. */
    private static final byte[] DESCRIPTOR = {0x60, 0x40, (byte) 0x82};

    private static final int BLOCK = 64 * 1024;
    private static final int FIRST_HIGH_LEVEL = 3;

    private final LZ4Compressor blocks;

    Writer(int level) {
      LZ4Factory factory = LZ4Factory.fastestInstance();
      blocks = level < FIRST_HIGH_LEVEL ? factory.fastCompressor() : factory.highCompressor(level);
    }

    @Override
    ByteBuffer compress(ByteBuf frames) {
      byte[] in = ByteBufUtil.getBytes(frames);
      int overhead = 11 + (in.length / BLOCK + 1) * Integer.BYTES;
      ByteBuffer out = ByteBuffer.allocate(blocks.maxCompressedLength(in.length) + overhead);
      out.order(ByteOrder.LITTLE_ENDIAN).putInt(MAGIC).put(DESCRIPTOR);
      for (int from = 0; from < in.length; from += BLOCK) {
        int length = Math.min(BLOCK, in.length - from);
        int at = out.position() + Integer.BYTES;
        int size = blocks.compress(in, from, length, out.array(), at);
        if (size < length) {
          out.putInt(size).position(at + size);
        } else {
          out.putInt(length | STORED).put(in, from, length);
        }
      }
      return out.putInt(0).flip();
    }

    @Override
    public void close() {}
  }

  /**
   * Written out because the library refuses blocks that refer to earlier ones, which the reference
   * implementation writes by default.
   */
  static final class Reader extends Decompressor {
    private static final int VERSION_AND_DICTIONARY = 0xC1;
    private static final int VERSION_1 = 0x40;
    private static final int BLOCK_CHECKSUMS = 0x10;
    private static final int CONTENT_SIZE = 0x08;
    private static final int CONTENT_CHECKSUM = 0x04;
    private static final int MIN_MATCH = 4;

    @Override
    void decompress(byte[] payload, ByteBuf out, int limit) throws WireException {
      ByteBuf in = Unpooled.wrappedBuffer(payload);
      try {
        while (in.isReadable()) {
          readFrame(in, out, limit);
        }
      } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
        throw corrupt("a length points outside the data");
      }
    }

    private static void readFrame(ByteBuf in, ByteBuf out, int limit) throws WireException {
      int magic = in.readIntLE();
      int flags = in.getUnsignedByte(in.readerIndex());
      if (magic != MAGIC || (flags & VERSION_AND_DICTIONARY) != VERSION_1) {
        throw corrupt("not an LZ4 frame");
      }
      ByteBuf descriptor = in.readSlice((flags & CONTENT_SIZE) == 0 ? 2 : 2 + Long.BYTES);
      check((byte) (hash(descriptor) >> 8) == in.readByte());
      int start = out.writerIndex();
      for (int size = in.readIntLE(); size != 0; size = in.readIntLE()) {
        ByteBuf block = in.readSlice(size & ~STORED);
        check((flags & BLOCK_CHECKSUMS) == 0 || hash(block) == in.readIntLE());
        if ((size & STORED) == 0) {
          readBlock(block, out, limit);
        } else {
          copy(block, block.readableBytes(), out, limit);
        }
      }
      ByteBuf content = out.slice(start, out.writerIndex() - start);
      check((flags & CONTENT_CHECKSUM) == 0 || hash(content) == in.readIntLE());
    }

    // Sequences of | lengths: 4 + 4 bits | literals | distance: uint16 LE |; the last has no match.
    private static void readBlock(ByteBuf in, ByteBuf out, int limit) throws WireException {
      while (true) {
        int token = in.readUnsignedByte();
        copy(in, readLength(in, token >> 4), out, limit);
        if (!in.isReadable()) {
          return;
        }
        int distance = in.readUnsignedShortLE();
        long length = readLength(in, token & 0xF) + MIN_MATCH;
        if (distance == 0 || distance > out.writerIndex()) {
          throw corrupt("a match starts outside the data");
        }
        checkLimit(out.writerIndex() + length, limit);
        byte[] array = Buffers.withRoom(out, (int) length).array();
        int to = out.arrayOffset() + out.writerIndex();
        // Byte by byte, because a match may overlap its own output.
        for (int i = to; i < to + length; i++) {
          array[i] = array[i - distance];
        }
        out.writerIndex(out.writerIndex() + (int) length);
      }
    }

    private static long readLength(ByteBuf in, int nibble) {
      long length = nibble;
      for (boolean more = nibble == 0xF; more; ) {
        int next = in.readUnsignedByte();
        length += next;
        more = next == 0xFF;
      }
      return length;
    }

    private static void copy(ByteBuf in, long length, ByteBuf out, int limit) throws WireException {
      checkLimit(out.writerIndex() + length, limit);
      // Sliced first, so that a length beyond the input allocates nothing.
      ByteBuf literals = in.readSlice((int) length);
      Buffers.withRoom(out, (int) length).writeBytes(literals);
    }

    private static int hash(ByteBuf data) {
      return XXHashFactory.safeInstance().hash32().hash(data.nioBuffer(), 0);
    }

    private static void check(boolean checksumMatches) throws WireException {
      if (!checksumMatches) {
        throw corrupt("wrong checksum");
      }
    }

    @Override
    public void close() {}
  }
}
