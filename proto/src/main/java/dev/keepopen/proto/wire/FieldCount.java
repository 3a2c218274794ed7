package dev.keepopen.proto.wire;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import io.netty.buffer.ByteBuf;
import java.io.IOException;

/** Counts a message's fields at every depth, without building it. Each takes memory once built. */
final class FieldCount {
  private final CodedInputStream in;
  private int count;

  private FieldCount(CodedInputStream in) {
    this.in = in;
  }

  /** Of a malformed message, those before the fault, at which the parser stops too. */
  static int of(ByteBuf body, Descriptor type) {
    FieldCount fields = new FieldCount(CodedInputStream.newInstance(body.nioBuffer()));
    try {
      fields.scan(type, 0);
    } catch (IOException malformed) {
      return fields.count;
    }
    return fields.count;
  }

  private void scan(Descriptor type, int depth) throws IOException {
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      count++;
      int wireType = WireFormat.getTagWireType(tag);
      FieldDescriptor field =
          wireType == WireFormat.WIRETYPE_LENGTH_DELIMITED
              ? type.findFieldByNumber(WireFormat.getTagFieldNumber(tag))
              : null;
      if (field != null
          && field.getType() == FieldDescriptor.Type.MESSAGE
          && depth < Frame.MAX_DEPTH) {
        int outer = in.pushLimit(in.readRawVarint32());
        scan(field.getMessageType(), depth + 1);
        in.popLimit(outer);
      } else if (wireType != WireFormat.WIRETYPE_START_GROUP
          && wireType != WireFormat.WIRETYPE_END_GROUP) {
        // What a group holds is counted like the fields around it.
        in.skipField(tag);
      }
    }
  }
}
