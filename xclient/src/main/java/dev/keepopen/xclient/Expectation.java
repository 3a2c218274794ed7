package dev.keepopen.xclient;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxExpect.Open;
import dev.keepopen.proto.MysqlxExpect.Open.Condition;

/** A condition of an {@link ExpectBlock}. */
public final class Expectation {
  /** After the first error, the block's other requests fail with 5159 instead of running. */
  public static final Expectation NO_ERROR = new Expectation(Condition.Key.EXPECT_NO_ERROR, "1");

  /** The server generates ids for documents that have none. */
  public static final Expectation DOCUMENT_IDS =
      new Expectation(Condition.Key.EXPECT_DOCID_GENERATED, "");

  private final Condition condition;

  private Expectation(Condition.Key key, String value) {
    condition =
        Condition.newBuilder()
            .setConditionKey(key.getNumber())
            .setConditionValue(ByteString.copyFromUtf8(value))
            .build();
  }

  /**
   * The server knows a field; if not, the block's requests fail with 5168 instead of running.
   *
   * @param chain a client message's type and field numbers, such as {@code 6.1}
   */
  public static Expectation fieldExists(String chain) {
    return new Expectation(Condition.Key.EXPECT_FIELD_EXIST, chain);
  }

  /** A block with these conditions, which inherits none. */
  static Open open(Expectation... conditions) {
    Open.Builder open = Open.newBuilder().setOp(Open.CtxOperation.EXPECT_CTX_EMPTY);
    for (Expectation each : conditions) {
      open.addCond(each.condition);
    }
    return open.build();
  }
}
