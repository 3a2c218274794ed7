package dev.keepopen.proto.wire;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.Descriptors;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.keepopen.proto.wire.WireException.Fault;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * One message on the wire: {@code | length: uint32 LE | type: uint8 | body: length - 1 bytes |}.
 *
 * @param body borrowed from the {@link FrameReader}, and valid until the next call on it
 */
public record Frame(int type, ByteBuf body) {
  public static final int LENGTH_BYTES = 4;
  public static final int HEADER_BYTES = LENGTH_BYTES + 1;

  /** How deeply messages may nest. */
  public static final int MAX_DEPTH = 100;

  /** Decodes the body into a message that owns its memory. */
  public <T> T parse(Parser<T> parser) throws WireException {
    CodedInputStream in = CodedInputStream.newInstance(body.nioBuffer());
    in.setRecursionLimit(MAX_DEPTH);
    try {
      return parser.parseFrom(in);
    } catch (InvalidProtocolBufferException e) {
      // The library has no type for this fault, only a text.
      String cause = String.valueOf(e.getMessage());
      boolean deep = cause.contains("too many levels of nesting");
      throw new WireException(deep ? Fault.TOO_DEEP : Fault.UNPARSABLE, cause);
    }
  }

  /**
   * How many fields {@link #parse} would make of the body, nested ones included. An unknown one
   * counts as several.
   */
  public long countFields(Descriptors.Descriptor message) {
    return FieldCount.of(body, message);
  }

  /** Appends the message as one frame. */
  public static void write(ByteBuf out, int type, MessageLite message) {
    int size = message.getSerializedSize();
    out.ensureWritable(HEADER_BYTES + size).writeIntLE(size + 1).writeByte(type);
    if (size == 0) {
      return;
    }
    try {
      CodedOutputStream coded =
          CodedOutputStream.newInstance(out.nioBuffer(out.writerIndex(), size));
      message.writeTo(coded);
      coded.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    out.writerIndex(out.writerIndex() + size);
  }

  /** Starts a frame whose body the caller appends, and returns what {@link #end} needs. */
  public static int begin(ByteBuf out, int type) {
    int start = out.writerIndex();
    out.writeIntLE(0).writeByte(type);
    return start;
  }

  public static void end(ByteBuf out, int start) {
    out.setIntLE(start, out.writerIndex() - start - LENGTH_BYTES);
  }
}
