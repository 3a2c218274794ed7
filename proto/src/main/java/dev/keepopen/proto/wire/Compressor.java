package dev.keepopen.proto.wire;

import com.google.protobuf.UnsafeByteOperations;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxConnection.Compression;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The sending side of one connection's compression. It holds native memory until closed. */
public abstract class Compressor implements AutoCloseable {
  Compressor() {}

  /** The payload for the readable bytes, which the peer can decode without waiting for more. */
  abstract ByteBuffer compress(ByteBuf frames);

  /**
   * Appends a server's Compression frame that holds the borrowed frames.
   *
   * @param onlyType the type of all of them, or null if they are mixed
   */
  public final Sizes writeServerFrame(
      ByteBuf out, ByteBuf frames, ServerMessages.@Nullable Type onlyType) {
    Compression.Builder message = Compression.newBuilder();
    if (onlyType != null) {
      message.setServerMessages(onlyType);
    }
    return write(out, ServerMessages.Type.COMPRESSION_VALUE, message, frames);
  }

  /** Appends a client's Compression frame that holds the borrowed frames. */
  public final Sizes writeClientFrame(ByteBuf out, ByteBuf frames) {
    return write(out, ClientMessages.Type.COMPRESSION_VALUE, Compression.newBuilder(), frames);
  }

  private Sizes write(ByteBuf out, int type, Compression.Builder message, ByteBuf frames) {
    message.setUncompressedSize(frames.readableBytes());
    message.setPayload(UnsafeByteOperations.unsafeWrap(compress(frames)));
    Frame.write(out, type, message.build());
    return new Sizes(message.getPayload().size(), frames.readableBytes());
  }

  @Override
  public abstract void close();
}
