package dev.keepopen.xserver.document;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.LimitExpr;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.xserver.request.Scalars;
import dev.keepopen.xserver.request.XError;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A Find, Insert, Update or Delete with the parts that they share.
 *
 * @param arguments the message's own
 * @param bound those of Prepare.Execute, which follow them; null for a direct request
 */
record CrudMessage(
    Message message,
    TableName table,
    boolean isDocument,
    @Nullable Expr criteria,
    @Nullable Limit limit,
    @Nullable LimitExpr limitExpression,
    List<Scalar> arguments,
    @Nullable List<Scalar> bound) {

  private static final Scalar NULL = Scalar.newBuilder().setType(Scalar.Type.V_NULL).build();

  /** Stands for the arguments of a statement that is being prepared. Compared by identity. */
  private static final List<Scalar> NOT_YET_BOUND = Collections.unmodifiableList(new ArrayList<>());

  static CrudMessage of(Message message) {
    if (message instanceof Find find) {
      return new CrudMessage(
          find,
          TableName.of(find.getCollection()),
          find.getDataModel() != DataModel.TABLE,
          find.hasCriteria() ? find.getCriteria() : null,
          find.hasLimit() ? find.getLimit() : null,
          find.hasLimitExpr() ? find.getLimitExpr() : null,
          find.getArgsList(),
          null);
    }
    if (message instanceof Insert insert) {
      return new CrudMessage(
          insert,
          TableName.of(insert.getCollection()),
          insert.getDataModel() != DataModel.TABLE,
          null,
          null,
          null,
          insert.getArgsList(),
          null);
    }
    if (message instanceof Update update) {
      return new CrudMessage(
          update,
          TableName.of(update.getCollection()),
          update.getDataModel() != DataModel.TABLE,
          update.hasCriteria() ? update.getCriteria() : null,
          update.hasLimit() ? update.getLimit() : null,
          update.hasLimitExpr() ? update.getLimitExpr() : null,
          update.getArgsList(),
          null);
    }
    Delete delete = (Delete) message;
    return new CrudMessage(
        delete,
        TableName.of(delete.getCollection()),
        delete.getDataModel() != DataModel.TABLE,
        delete.hasCriteria() ? delete.getCriteria() : null,
        delete.hasLimit() ? delete.getLimit() : null,
        delete.hasLimitExpr() ? delete.getLimitExpr() : null,
        delete.getArgsList(),
        null);
  }

  CrudMessage bind(List<Scalar> values) {
    return new CrudMessage(
        message, table, isDocument, criteria, limit, limitExpression, arguments, values);
  }

  /** The message with values that fit any placeholder, for finding the faults that need none. */
  CrudMessage withStandIns() {
    return bind(NOT_YET_BOUND);
  }

  /** The value of the placeholder at an unsigned position. */
  @SuppressWarnings("ReferenceEquality")
  Scalar argument(int position) {
    long index = Integer.toUnsignedLong(position) - arguments.size();
    if (index < 0) {
      return arguments.get(position);
    }
    if (bound == null) {
      throw DocumentError.BAD_EXPRESSION_VALUE.exception("Invalid value of placeholder");
    }
    if (bound == NOT_YET_BOUND) {
      return isLimit(position) ? Scalars.unsigned(1) : NULL;
    }
    if (index >= bound.size()) {
      throw XError.MISSING_PLACEHOLDER_ARGUMENT.exception(index);
    }
    return bound.get((int) index);
  }

  private boolean isLimit(int position) {
    return limitExpression != null
        && Stream.of(limitExpression.getRowCount(), limitExpression.getOffset())
            .anyMatch(
                count ->
                    count.getType() == Expr.Type.PLACEHOLDER && count.getPosition() == position);
  }

  /** The bytes that the client sent. */
  long size() {
    long values = bound == null ? 0 : bound.stream().mapToLong(Scalar::getSerializedSize).sum();
    return message.getSerializedSize() + values;
  }

  /** Whether the table's columns can make a difference to the statement. */
  boolean needsLayout(boolean mariaDb) {
    if (message instanceof Insert insert) {
      return mariaDb && insert.getUpsert();
    }
    return mariaDb || (message instanceof Find && !isDocument);
  }
}
