package dev.keepopen.server.x;

import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.proto.MysqlxSql;
import dev.keepopen.testing.Hex;
import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Frames spelled out from the protocol's description, as hex that {@link Hex} reads. */
final class Frames {
  static final String HELLO = hex("05000000 0b 0805 1a00");
  static final String OK = hex("01000000 00");
  static final String BYE = hex("07000000 00 0a04 'bye!'");
  static final String EXECUTE_OK = hex("01000000 11");
  static final String INVALID = fatal(5000, "Invalid message");
  static final String UNEXPECTED = error(1047, "Unexpected message received");

  static final String CAPABILITIES_GET = "01000000 01";
  static final String CONNECTION_CLOSE = "01000000 03";
  static final String START_MYSQL41 = "0a000000 04 0a07 'MYSQL41'";
  static final String RESET = "01000000 06";
  static final String RESET_KEEP_OPEN = "03000000 06 0801";
  static final String SESSION_CLOSE = "01000000 07";
  static final String PING = "0f000000 0c 0a04 'ping' 1a06 'mysqlx'";
  static final String EXPECT_CLOSE = "01000000 19";
  static final String UNKNOWN = "03000000 63 ffff";

  private Frames() {}

  static String frame(int type, String body) {
    return hex(
        "%08x %02x %s".formatted(Integer.reverseBytes(Hex.bytes(body).length + 1), type, body));
  }

  /** A length-delimited field. */
  static String field(int number, String content) {
    return "%02x %s %s ".formatted(number << 3 | 2, varint(Hex.bytes(content).length), content);
  }

  static String text(int number, String text) {
    return field(number, dump(text.getBytes(UTF_8)));
  }

  static String varint(long value) {
    return value < 0x80
        ? "%02x".formatted(value)
        : "%02x ".formatted((value & 0x7F) | 0x80) + varint(value >>> 7);
  }

  static String error(int code, String message) {
    return errorFrame("00", code, message);
  }

  static String fatal(int code, String message) {
    return errorFrame("01", code, message);
  }

  /** A global Warning notice of level ERROR. */
  static String farewell(int code, String message) {
    return frame(11, "0801" + field(3, "0803 10" + varint(code) + text(3, message)));
  }

  static String sql(String statement) {
    return frame(12, text(1, statement));
  }

  /** A message from protobuf's text format, for tests that are not about its bytes. */
  static String message(int type, Message prototype, String fields) {
    Message.Builder builder = prototype.newBuilderForType();
    try {
      TextFormat.merge(fields, builder);
    } catch (IOException e) {
      throw new IllegalArgumentException(fields, e);
    }
    return frame(type, dump(builder.build().toByteArray()));
  }

  static String statement(String fields) {
    return message(12, MysqlxSql.StmtExecute.getDefaultInstance(), fields);
  }

  /** Each argument is the text form of an Any. */
  static String sql(String statement, String... arguments) {
    return statement("stmt: " + quoted(statement) + repeated("args", arguments));
  }

  /** The arguments alternate between a key and the text form of an Any. */
  static String admin(String command, String... arguments) {
    return statement(
        "namespace: 'mysqlx' stmt: '" + command + "' args {" + object(arguments) + "}");
  }

  /** The entries alternate between a name and the text form of an Any. */
  static String capabilitiesSet(String... entries) {
    return message(
        2,
        MysqlxConnection.CapabilitiesSet.getDefaultInstance(),
        "capabilities {" + pairs("capabilities {name: %s value {%s}}", entries) + "}");
  }

  static String scalar(String type, String value) {
    return "type: SCALAR scalar {type: " + type + " " + value + "}";
  }

  static String string(String value) {
    return scalar("V_STRING", "v_string {value: " + quoted(value) + "}");
  }

  static String bool(boolean value) {
    return scalar("V_BOOL", "v_bool: " + value);
  }

  static String signed(long value) {
    return scalar("V_SINT", "v_signed_int: " + value);
  }

  static String unsigned(long value) {
    return scalar("V_UINT", "v_unsigned_int: " + Long.toUnsignedString(value));
  }

  static String object(String... entries) {
    return "type: OBJECT obj {" + pairs("fld {key: %s value {%s}}", entries) + "}";
  }

  static String array(String... values) {
    return "type: ARRAY array {" + repeated("value", values) + "}";
  }

  static String repeated(String field, String... values) {
    return Arrays.stream(values).map(value -> " " + field + " {" + value + "}").collect(joining());
  }

  static String quoted(String text) {
    return "'" + TextFormat.escapeBytes(text.getBytes(UTF_8)) + "'";
  }

  private static String pairs(String format, String... entries) {
    return IntStream.range(0, entries.length / 2)
        .mapToObj(i -> format.formatted(quoted(entries[2 * i]), entries[2 * i + 1]))
        .collect(joining(" "));
  }

  private static String errorFrame(String severity, int code, String message) {
    return frame(1, "08" + severity + "10" + varint(code) + text(3, message) + text(4, "HY000"));
  }
}
