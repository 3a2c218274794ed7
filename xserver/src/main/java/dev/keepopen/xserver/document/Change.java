package dev.keepopen.xserver.document;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation;
import dev.keepopen.proto.MysqlxExpr.Expr;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An Update, a Delete or an Insert of documents, which has no effect but on its table. */
record Change(Message message, MysqlxCrud.Collection collection) implements Combinable {
  /** Null for any other message. */
  static @Nullable Change of(@Nullable Message message) {
    if (message instanceof Update update) {
      return unlessVarying(
          update,
          update.getCollection(),
          Iterables.concat(
              List.of(update.getCriteria()),
              Lists.transform(update.getOrderList(), Order::getExpr),
              Lists.transform(update.getOperationList(), UpdateOperation::getValue)));
    }
    if (message instanceof Delete delete) {
      return unlessVarying(
          delete,
          delete.getCollection(),
          Iterables.concat(
              List.of(delete.getCriteria()),
              Lists.transform(delete.getOrderList(), Order::getExpr)));
    }
    // A table's rows may take AUTO_INCREMENT values, which a rollback does not give back.
    if (message instanceof Insert insert && insert.getDataModel() != DataModel.TABLE) {
      return unlessVarying(
          insert,
          insert.getCollection(),
          Iterables.concat(Lists.transform(insert.getRowList(), Insert.TypedRow::getFieldList)));
    }
    return null;
  }

  private static @Nullable Change unlessVarying(
      Message message, MysqlxCrud.Collection collection, Iterable<Expr> expressions) {
    return Iterables.any(expressions, each -> Functions.anyCall(each, Functions::mayVary))
        ? null
        : new Change(message, collection);
  }

  @Override
  public boolean combinesWith(Combinable first) {
    return first instanceof Change && collection.equals(first.collection());
  }
}
