package dev.keepopen.server.x;

import static dev.keepopen.testing.Hex.dump;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Parser;
import dev.keepopen.proto.Mysqlx;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxNotice;
import dev.keepopen.proto.MysqlxNotice.SessionStateChanged;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.wire.FieldReader;
import dev.keepopen.proto.wire.WireException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** A frame from the server. */
record Received(int type, ByteString body) {
  private static final Set<Integer> LAST_OF_A_REPLY = Set.of(0, 1, 2, 3, 4, 17);

  boolean endsReply() {
    return LAST_OF_A_REPLY.contains(type);
  }

  /** The whole frame. */
  String bytes() {
    return Frames.frame(type, dump(body.toByteArray()));
  }

  <T> T as(Parser<T> parser) {
    return parse(parser, body);
  }

  /** A few words; rows are shown as text where the columns hold integers or strings. */
  String describe(List<FieldType> columns) {
    return switch (type) {
      case 0 -> "Ok";
      case 1 -> {
        Mysqlx.Error error = as(Mysqlx.Error.parser());
        yield "%s %d %s".formatted(error.getSeverity(), error.getCode(), error.getMsg());
      }
      case 4 -> "AuthenticateOk";
      case 11 -> describeNotice(as(MysqlxNotice.Frame.parser()));
      case 12 -> "<" + as(ColumnMetaData.parser()).getName().toStringUtf8() + ">";
      case 13 -> values(columns).toString();
      case 14 -> "FetchDone";
      case 15 -> "FetchSuspended";
      case 16 -> "MoreResultsets";
      case 17 -> "Executed";
      case 18 -> "MoreOutParams";
      default -> bytes();
    };
  }

  List<String> values(List<FieldType> columns) {
    List<String> values = new ArrayList<>();
    ByteBuf row = Unpooled.wrappedBuffer(body.toByteArray());
    try {
      for (FieldType column : columns) {
        ByteBuf value = FieldReader.next(row);
        values.add(
            !value.isReadable()
                ? "NULL"
                : switch (column) {
                  case SINT -> Long.toString(FieldReader.readSigned(value));
                  case UINT -> Long.toUnsignedString(FieldReader.readUnsigned(value));
                  case DOUBLE -> Double.toString(FieldReader.readDouble(value));
                  case DECIMAL -> FieldReader.readDecimal(value).toPlainString();
                  case BYTES, ENUM -> FieldReader.readBytes(value).toString(UTF_8);
                  default -> dump(value);
                });
      }
    } catch (WireException e) {
      throw new AssertionError(e);
    }
    return values;
  }

  private static String describeNotice(MysqlxNotice.Frame notice) {
    if (notice.getType() == 1) {
      MysqlxNotice.Warning warning = parse(MysqlxNotice.Warning.parser(), notice.getPayload());
      return notice.getScope() + "_" + warning.getLevel() + "=" + warning.getCode();
    }
    SessionStateChanged change = parse(SessionStateChanged.parser(), notice.getPayload());
    return change.getParam()
        + change.getValueList().stream().map(Received::describeValue).collect(joining());
  }

  private static String describeValue(Scalar value) {
    return "="
        + (value.hasVString()
            ? value.getVString().getValue().toStringUtf8()
            : value.getVUnsignedInt());
  }

  private static <T> T parse(Parser<T> parser, ByteString bytes) {
    try {
      return parser.parseFrom(bytes);
    } catch (InvalidProtocolBufferException e) {
      throw new AssertionError(e);
    }
  }
}
