package dev.keepopen.xserver;

import com.google.protobuf.Message;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import org.jspecify.annotations.Nullable;

/**
 * A parsed frame.
 *
 * @param type null, as is the message, for a number that the protocol does not define
 */
record Incoming(ClientMessages.@Nullable Type type, @Nullable Message message) {
  static Incoming of(Frame frame) throws WireException {
    ClientMessages.Type type = ClientMessages.Type.forNumber(frame.type());
    return new Incoming(type, type == null ? null : MessageTypes.parse(type, frame));
  }
}
