package dev.keepopen.xserver.document;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxExpr.Expr;
import org.jspecify.annotations.Nullable;

/** An Insert of one document that is made of literals, and no upsert. */
record Addition(Insert message) implements Combinable {
  /** Null for any other message. */
  static @Nullable Addition of(@Nullable Message message) {
    return message instanceof Insert insert
            && insert.getDataModel() == DataModel.DOCUMENT
            && !insert.getUpsert()
            && insert.getProjectionCount() == 0
            && insert.getRowCount() == 1
            && insert.getRow(0).getFieldList().stream().allMatch(Addition::isConstant)
        ? new Addition(insert)
        : null;
  }

  private static boolean isConstant(Expr value) {
    return switch (value.getType()) {
      case LITERAL -> true;
      case OBJECT ->
          value.getObject().getFldList().stream().allMatch(field -> isConstant(field.getValue()));
      case ARRAY -> value.getArray().getValueList().stream().allMatch(Addition::isConstant);
      default -> false;
    };
  }

  @Override
  public MysqlxCrud.Collection collection() {
    return message.getCollection();
  }

  @Override
  public boolean combinesWith(Combinable first) {
    return !(first instanceof Lookup) && collection().equals(first.collection());
  }
}
