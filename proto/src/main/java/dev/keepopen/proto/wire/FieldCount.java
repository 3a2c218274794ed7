package dev.keepopen.proto.wire;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufInputStream;
import java.io.IOException;

/** Counts a message's fields at every depth, without building it. Each takes memory once built. */
final class FieldCount {
  /** The parser keeps each unknown field in a map entry with five lists. */
  private static final int UNKNOWN_FIELD = 4;

  private final CodedInputStream in;
  private long count;

  private FieldCount(CodedInputStream in) {
    this.in = in;
  }

  /** Of a malformed message, those before the fault, at which the parser stops too. */
  static long of(ByteBuf body, Descriptor type) {
    // A body in pieces would be copied to make one buffer of it.
    FieldCount fields =
        new FieldCount(
            body.nioBufferCount() > 1
                ? CodedInputStream.newInstance(new ByteBufInputStream(body.duplicate()))
                : CodedInputStream.newInstance(body.nioBuffer()));
    try {
      fields.scan(type, 0);
    } catch (IOException malformed) {
      return fields.count;
    }
    return fields.count;
  }

  private void scan(Descriptor type, int depth) throws IOException {
    int groups = 0;
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      int wireType = WireFormat.getTagWireType(tag);
      FieldDescriptor field =
          groups > 0 ? null : type.findFieldByNumber(WireFormat.getTagFieldNumber(tag));
      boolean known = field != null && wireType == field.getLiteType().getWireType();
      count += known ? 1 : UNKNOWN_FIELD;
      if (field != null
          && known
          && field.getType() == FieldDescriptor.Type.MESSAGE
          && depth < Frame.MAX_DEPTH) {
        int outer = in.pushLimit(in.readRawVarint32());
        scan(field.getMessageType(), depth + 1);
        in.popLimit(outer);
      } else if (wireType == WireFormat.WIRETYPE_START_GROUP) {
        groups++;
      } else if (wireType == WireFormat.WIRETYPE_END_GROUP) {
        groups--;
      } else {
        in.skipField(tag);
      }
    }
  }
}
