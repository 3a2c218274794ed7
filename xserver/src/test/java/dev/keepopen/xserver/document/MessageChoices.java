package dev.keepopen.xserver.document;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.wire.Frame;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;

/**
 * Reads any bytes as the choices that build a complete message. Mutated protobuf would nearly
 * always fail to parse, and never reach the translator.
 */
final class MessageChoices {
  /** In no keyword, so if it shows outside quotes, a client's text has become SQL. */
  static final String MARK = "zqx";

  private static final List<String> OPERATORS =
      words(
          """
          == != < >= + - / % * div & << && || xor ! ~ sign_plus sign_minus default is is_not like
          not_like regexp between not_between in not_in cont_in not_cont_in overlaps cast date_add
          """);
  private static final List<String> FUNCTIONS =
      words(
          """
          JSON_ARRAY JSON_OBJECT JSON_UNQUOTE JSON_QUOTE JSON_EXTRACT JSON_TYPE JSON_DEPTH
          JSON_LENGTH JSON_KEYS JSON_CONTAINS JSON_OVERLAPS JSON_SET JSON_INSERT JSON_ARRAY_APPEND
          JSON_ARRAY_INSERT JSON_REMOVE JSON_MERGE JSON_MERGE_PATCH JSON_SEARCH JSON_CONTAINS_PATH
          JSON_ARRAYAGG JSON_OBJECTAGG JSON_VALID IF MAX COUNT MOD CONCAT NOW ST_X
          """);
  private static final List<String> TEXTS =
      words(
          """
          a b doc _id JSON DATE SIGNED CHAR(3) DAY $ $.a $.a[0] $.* $**.b $[last] $."zqx'" 1 -1.5e3
          null "zqx" [1,[]] {"_id":1,"zqx'":{"a":"\\\\"}} zqx' zqx` zqx" zqx\\ zqx*/ #0zqx é😀 表zqx
          """);

  /** The field that each type of Expr and Scalar calls for, by the type's number. */
  private static final int[] EXPR_FIELDS = {0, 2, 4, 3, 5, 6, 7, 8, 9};

  private static final int[] SCALAR_FIELDS = {0, 2, 3, 0, 5, 6, 7, 8, 9};

  private final ByteBuf in;

  MessageChoices(byte[] input) {
    in = Unpooled.wrappedBuffer(input);
  }

  private static List<String> words(String text) {
    return List.of(text.strip().split("\\s+"));
  }

  /** From 0 up to the bound; 0 once the input is used up. */
  int choose(int bound) {
    return in.isReadable() ? in.readUnsignedByte() % bound : 0;
  }

  <T> T pick(List<T> options) {
    return options.get(choose(options.size()));
  }

  Message build(Message.Builder message, int depth) {
    for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
      for (int count = count(message, field, depth); count > 0; count--) {
        Object value = value(message, field, depth);
        if (field.isRepeated()) {
          message.addRepeatedField(field, value);
        } else {
          message.setField(field, value);
        }
      }
    }
    return message.build();
  }

  private int count(Message.Builder message, FieldDescriptor field, int depth) {
    if (field.isRequired()) {
      return 1;
    }
    if (depth >= Frame.MAX_DEPTH - 4) {
      return 0;
    }
    if (message instanceof Expr.Builder expr) {
      return field.getNumber() == EXPR_FIELDS[expr.getType().getNumber()] ? unlessRare() : 0;
    }
    if (message instanceof Scalar.Builder scalar) {
      return field.getNumber() == SCALAR_FIELDS[scalar.getType().getNumber()] ? unlessRare() : 0;
    }
    int choice = choose(16);
    return field.isRepeated() ? (choice < 15 ? choice / 5 : 3 + choose(4)) : choice / 10;
  }

  private int unlessRare() {
    return choose(64) == 63 ? 0 : 1;
  }

  private Object value(Message.Builder message, FieldDescriptor field, int depth) {
    return switch (field.getJavaType()) {
      case MESSAGE -> build(message.newBuilderForField(field), depth + 1);
      case ENUM -> pick(field.getEnumType().getValues());
      case BOOLEAN -> choose(2) == 1;
      case INT -> (int) number();
      case LONG -> number();
      case FLOAT -> Float.intBitsToFloat((int) number());
      case DOUBLE -> Double.longBitsToDouble(number());
      case BYTE_STRING -> text(TEXTS);
      case STRING ->
          text(switch (field.getContainingType().getName()) {
                case "Operator" -> OPERATORS;
                case "Identifier" -> FUNCTIONS;
                default -> TEXTS;
              })
              .toStringUtf8();
    };
  }

  private long number() {
    int choice = choose(8);
    return choice < 6 || in.readableBytes() < Long.BYTES ? choice % 3 : in.readLong();
  }

  private ByteString text(List<String> usual) {
    int choice = choose(256);
    if (choice < 224) {
      return ByteString.copyFromUtf8(usual.get(choice % usual.size()));
    }
    byte[] raw = new byte[Math.min(choice - 224, in.readableBytes())];
    in.readBytes(raw);
    return ByteString.copyFrom(raw);
  }
}
