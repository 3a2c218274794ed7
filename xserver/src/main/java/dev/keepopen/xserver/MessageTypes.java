package dev.keepopen.xserver;

import com.google.common.base.Splitter;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxExpect;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.proto.MysqlxSession;
import dev.keepopen.proto.MysqlxSql;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.session.limits.ClientLimits;
import io.netty.buffer.Unpooled;
import java.util.regex.Pattern;

/** The message behind each type byte that a client may send. */
final class MessageTypes {
  private static final Pattern NUMBER = Pattern.compile("[1-9][0-9]{0,8}");

  /** Below this size, a request's fields cannot add up to much. */
  private static final int WORTH_COUNTING = 4096;

  /** Values pass through more copies on their way into SQL than SQL text does. */
  private static final int COPIES_OF_VALUES = 3;

  private MessageTypes() {}

  /** What a request counts for in a {@code MemoryPool}. */
  static long weight(Frame frame) {
    int size = frame.body().readableBytes();
    ClientMessages.Type type =
        size < WORTH_COUNTING ? null : ClientMessages.Type.forNumber(frame.type());
    if (type == null) {
      return size;
    }
    int copies = type == ClientMessages.Type.SQL_STMT_EXECUTE ? 1 : COPIES_OF_VALUES;
    return weight(frame, prototype(type), copies);
  }

  /** What a message that is kept counts for. */
  static long weight(Message kept) {
    return weight(new Frame(0, Unpooled.wrappedBuffer(kept.toByteArray())), kept, 1);
  }

  private static long weight(Frame frame, Message type, int copies) {
    return (long) copies * frame.body().readableBytes()
        + (long) ClientLimits.BYTES_PER_PART * frame.countFields(type.getDescriptorForType());
  }

  static Message parse(ClientMessages.Type type, Frame frame) throws WireException {
    return frame.parse(prototype(type).getParserForType());
  }

  /** Whether a message type and field numbers, such as {@code 6.1}, lead to something we know. */
  static boolean hasField(String chain) {
    Descriptor message = null;
    boolean first = true;
    for (String part : Splitter.on('.').split(chain)) {
      if (!NUMBER.matcher(part).matches()) {
        return false;
      }
      int number = Integer.parseInt(part);
      if (first) {
        ClientMessages.Type type = ClientMessages.Type.forNumber(number);
        if (type == null) {
          return false;
        }
        message = prototype(type).getDescriptorForType();
        first = false;
      } else {
        FieldDescriptor field = message == null ? null : message.findFieldByNumber(number);
        if (field == null) {
          return false;
        }
        message = field.getType() == FieldDescriptor.Type.MESSAGE ? field.getMessageType() : null;
      }
    }
    return true;
  }

  private static Message prototype(ClientMessages.Type type) {
    return switch (type) {
      case CON_CAPABILITIES_GET -> MysqlxConnection.CapabilitiesGet.getDefaultInstance();
      case CON_CAPABILITIES_SET -> MysqlxConnection.CapabilitiesSet.getDefaultInstance();
      case CON_CLOSE -> MysqlxConnection.Close.getDefaultInstance();
      case COMPRESSION -> MysqlxConnection.Compression.getDefaultInstance();
      case SESS_AUTHENTICATE_START -> MysqlxSession.AuthenticateStart.getDefaultInstance();
      case SESS_AUTHENTICATE_CONTINUE -> MysqlxSession.AuthenticateContinue.getDefaultInstance();
      case SESS_RESET -> MysqlxSession.Reset.getDefaultInstance();
      case SESS_CLOSE -> MysqlxSession.Close.getDefaultInstance();
      case SQL_STMT_EXECUTE -> MysqlxSql.StmtExecute.getDefaultInstance();
      case CRUD_FIND -> MysqlxCrud.Find.getDefaultInstance();
      case CRUD_INSERT -> MysqlxCrud.Insert.getDefaultInstance();
      case CRUD_UPDATE -> MysqlxCrud.Update.getDefaultInstance();
      case CRUD_DELETE -> MysqlxCrud.Delete.getDefaultInstance();
      case CRUD_CREATE_VIEW -> MysqlxCrud.CreateView.getDefaultInstance();
      case CRUD_MODIFY_VIEW -> MysqlxCrud.ModifyView.getDefaultInstance();
      case CRUD_DROP_VIEW -> MysqlxCrud.DropView.getDefaultInstance();
      case EXPECT_OPEN -> MysqlxExpect.Open.getDefaultInstance();
      case EXPECT_CLOSE -> MysqlxExpect.Close.getDefaultInstance();
      case PREPARE_PREPARE -> MysqlxPrepare.Prepare.getDefaultInstance();
      case PREPARE_EXECUTE -> MysqlxPrepare.Execute.getDefaultInstance();
      case PREPARE_DEALLOCATE -> MysqlxPrepare.Deallocate.getDefaultInstance();
      case CURSOR_OPEN -> MysqlxCursor.Open.getDefaultInstance();
      case CURSOR_CLOSE -> MysqlxCursor.Close.getDefaultInstance();
      case CURSOR_FETCH -> MysqlxCursor.Fetch.getDefaultInstance();
    };
  }
}
