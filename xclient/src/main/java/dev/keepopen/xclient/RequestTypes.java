package dev.keepopen.xclient;

import static java.util.Map.entry;

import com.google.protobuf.MessageLite;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxPrepare.Prepare.OneOfMessage;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import java.util.Map;

/** The messages that callers may send themselves. All others change the connection's state. */
final class RequestTypes {
  private static final Map<Class<?>, ClientMessages.Type> TYPES =
      Map.ofEntries(
          entry(StmtExecute.class, ClientMessages.Type.SQL_STMT_EXECUTE),
          entry(MysqlxCrud.Find.class, ClientMessages.Type.CRUD_FIND),
          entry(MysqlxCrud.Insert.class, ClientMessages.Type.CRUD_INSERT),
          entry(MysqlxCrud.Update.class, ClientMessages.Type.CRUD_UPDATE),
          entry(MysqlxCrud.Delete.class, ClientMessages.Type.CRUD_DELETE),
          entry(MysqlxCrud.CreateView.class, ClientMessages.Type.CRUD_CREATE_VIEW),
          entry(MysqlxCrud.ModifyView.class, ClientMessages.Type.CRUD_MODIFY_VIEW),
          entry(MysqlxCrud.DropView.class, ClientMessages.Type.CRUD_DROP_VIEW));

  private RequestTypes() {}

  static ClientMessages.Type of(MessageLite request) {
    ClientMessages.Type type = TYPES.get(request.getClass());
    if (type == null) {
      throw new IllegalArgumentException(
          request.getClass().getName() + " is neither StmtExecute nor a CRUD message");
    }
    return type;
  }

  static OneOfMessage toPrepare(MessageLite request) {
    OneOfMessage.Builder wrapper = OneOfMessage.newBuilder();
    if (request instanceof StmtExecute sql) {
      wrapper.setType(OneOfMessage.Type.STMT).setStmtExecute(sql);
    } else if (request instanceof MysqlxCrud.Find find) {
      wrapper.setType(OneOfMessage.Type.FIND).setFind(find);
    } else if (request instanceof MysqlxCrud.Insert insert) {
      wrapper.setType(OneOfMessage.Type.INSERT).setInsert(insert);
    } else if (request instanceof MysqlxCrud.Update update) {
      wrapper.setType(OneOfMessage.Type.UPDATE).setUpdate(update);
    } else if (request instanceof MysqlxCrud.Delete delete) {
      wrapper.setType(OneOfMessage.Type.DELETE).setDelete(delete);
    } else {
      throw new IllegalArgumentException(request.getClass().getName() + " cannot be prepared");
    }
    return wrapper.build();
  }
}
