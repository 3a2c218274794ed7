package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.CharMatcher;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxExpr;
import dev.keepopen.proto.MysqlxExpr.Expr;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A Find that asks for one whole document by its id, and for nothing else. */
record Lookup(Find message, String id) implements Combinable {
  private static final int LONGEST_ID = 32;
  private static final int LARGEST_MESSAGE = 1024;

  /** Null for any other message. */
  static @Nullable Lookup of(@Nullable Message message) {
    if (!(message instanceof Find find) || !hasOnlyCriteria(find)) {
      return null;
    }
    MysqlxExpr.Operator test = find.getCriteria().getOperator();
    if (!test.getName().equals("==") || test.getParamCount() != 2 || !isId(test.getParam(0))) {
      return null;
    }
    Scalar value = valueOf(test.getParam(1), find.getArgsList());
    if (value.getType() != Scalar.Type.V_STRING || value.getVString().hasCollation()) {
      return null;
    }
    String id = value.getVString().getValue().toString(ISO_8859_1);
    return id.length() <= LONGEST_ID
            && !id.isEmpty()
            && CharMatcher.inRange('!', '~').matchesAllOf(id)
        ? new Lookup(find, id)
        : null;
  }

  @Override
  public MysqlxCrud.Collection collection() {
    return message.getCollection();
  }

  @Override
  public boolean combinesWith(Combinable first) {
    return first instanceof Lookup && collection().equals(first.collection());
  }

  private static boolean hasOnlyCriteria(Find find) {
    return find.getCriteria().getType() == Expr.Type.OPERATOR
        && find.getDataModel() == DataModel.DOCUMENT
        && find.getProjectionCount() + find.getOrderCount() + find.getGroupingCount() == 0
        && !(find.hasLimit() || find.hasLimitExpr() || find.hasGroupingCriteria())
        && !(find.hasLocking() || find.hasLockingOptions())
        && find.getSerializedSize() <= LARGEST_MESSAGE;
  }

  private static boolean isId(Expr field) {
    MysqlxExpr.ColumnIdentifier name = field.getIdentifier();
    return field.getType() == Expr.Type.IDENT
        && !(name.hasName() || name.hasTableName() || name.hasSchemaName())
        && name.getDocumentPathCount() == 1
        && name.getDocumentPath(0).getType() == MysqlxExpr.DocumentPathItem.Type.MEMBER
        && name.getDocumentPath(0).getValue().equals("_id");
  }

  private static Scalar valueOf(Expr operand, List<Scalar> arguments) {
    if (operand.getType() == Expr.Type.PLACEHOLDER
        && Integer.compareUnsigned(operand.getPosition(), arguments.size()) < 0) {
      return arguments.get(operand.getPosition());
    }
    return operand.getType() == Expr.Type.LITERAL
        ? operand.getLiteral()
        : Scalar.getDefaultInstance();
  }
}
