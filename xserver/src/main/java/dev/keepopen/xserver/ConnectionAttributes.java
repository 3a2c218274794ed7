package dev.keepopen.xserver;

import com.google.common.collect.ImmutableMap;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Object.ObjectField;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.xserver.request.XError;

/** Reads the {@code session_connect_attrs} capability. */
final class ConnectionAttributes {
  static final String CAPABILITY = "session_connect_attrs";

  private static final int MAX_KEY = 32;
  private static final int MAX_VALUE = 1024;
  private static final int MAX_TOTAL = 65536;

  private ConnectionAttributes() {}

  static ImmutableMap<String, String> parse(Any object) {
    if (object.getObj().getFldCount() == 0) {
      throw XError.CAPABILITY_REFUSED.exception(CAPABILITY);
    }
    ImmutableMap.Builder<String, String> attributes = ImmutableMap.builder();
    int total = 0;
    for (ObjectField field : object.getObj().getFldList()) {
      if (!field.getValue().hasScalar()) {
        throw XError.CAPABILITY_REFUSED.exception(CAPABILITY);
      }
      Scalar scalar = field.getValue().getScalar();
      if (scalar.getType() != Scalar.Type.V_STRING) {
        throw XError.ATTRIBUTE_NOT_A_STRING.exception();
      }
      ByteString key = field.getKeyBytes();
      ByteString value = scalar.getVString().getValue();
      if (key.size() > MAX_KEY) {
        throw XError.ATTRIBUTE_KEY_TOO_LONG.exception(
            key.substring(0, MAX_KEY).toStringUtf8(), MAX_KEY);
      }
      if (value.size() > MAX_VALUE) {
        throw XError.ATTRIBUTE_VALUE_TOO_LONG.exception(field.getKey(), MAX_VALUE);
      }
      if (key.isEmpty()) {
        throw XError.ATTRIBUTE_KEY_EMPTY.exception();
      }
      total += classicSize(key) + classicSize(value);
      attributes.put(field.getKey(), value.toStringUtf8());
    }
    if (total > MAX_TOTAL) {
      throw XError.ATTRIBUTES_TOO_LONG.exception(MAX_TOTAL);
    }
    return attributes.buildKeepingLast();
  }

  /** The limit is on the classic protocol's form, in which each string follows its length. */
  private static int classicSize(ByteString text) {
    return text.size() + (text.size() < 251 ? 1 : 3);
  }
}
