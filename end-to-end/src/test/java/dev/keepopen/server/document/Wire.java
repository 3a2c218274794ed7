package dev.keepopen.server.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import com.mysql.cj.protocol.Security;
import dev.keepopen.proto.Mysqlx;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.DropView;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.ModifyView;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxNotice;
import dev.keepopen.proto.MysqlxNotice.SessionStateChanged;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxSession;
import dev.keepopen.proto.MysqlxSql;
import dev.keepopen.proto.wire.FieldReader;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.server.support.TestServer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** A blocking X client for messages that no connector would send, or would send differently. */
final class Wire implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 120_000;
  private static final ImmutableMap<Class<?>, Integer> TYPES =
      ImmutableMap.<Class<?>, Integer>builder()
          .put(
              MysqlxSession.AuthenticateStart.class,
              ClientMessages.Type.SESS_AUTHENTICATE_START_VALUE)
          .put(
              MysqlxSession.AuthenticateContinue.class,
              ClientMessages.Type.SESS_AUTHENTICATE_CONTINUE_VALUE)
          .put(MysqlxSql.StmtExecute.class, ClientMessages.Type.SQL_STMT_EXECUTE_VALUE)
          .put(Find.class, ClientMessages.Type.CRUD_FIND_VALUE)
          .put(Insert.class, ClientMessages.Type.CRUD_INSERT_VALUE)
          .put(Update.class, ClientMessages.Type.CRUD_UPDATE_VALUE)
          .put(Delete.class, ClientMessages.Type.CRUD_DELETE_VALUE)
          .put(CreateView.class, ClientMessages.Type.CRUD_CREATE_VIEW_VALUE)
          .put(ModifyView.class, ClientMessages.Type.CRUD_MODIFY_VIEW_VALUE)
          .put(DropView.class, ClientMessages.Type.CRUD_DROP_VIEW_VALUE)
          .put(MysqlxPrepare.Prepare.class, ClientMessages.Type.PREPARE_PREPARE_VALUE)
          .put(MysqlxPrepare.Execute.class, ClientMessages.Type.PREPARE_EXECUTE_VALUE)
          .put(MysqlxCursor.Open.class, ClientMessages.Type.CURSOR_OPEN_VALUE)
          .put(MysqlxCursor.Fetch.class, ClientMessages.Type.CURSOR_FETCH_VALUE)
          .buildOrThrow();

  private final Socket socket;
  private final DataInputStream in;
  private final DataOutputStream out;
  private final String schema;

  /** Everything that came back for one message. */
  static final class Answer {
    final List<ColumnMetaData> columns = new ArrayList<>();

    /** Each row as its values joined by {@code |}. */
    final List<String> rows = new ArrayList<>();

    final List<String> ids = new ArrayList<>();
    long affected = -1;
    int code;
    String message = "";
    ByteString challenge = ByteString.EMPTY;

    /** The code and text of the error; code 0 for none. */
    String error() {
      return code + " " + message;
    }
  }

  /** Logs in as {@code app}, in a schema that it creates. */
  Wire(int port) {
    schema = TestServer.freshName("documents_" + ProcessHandle.current().pid());
    try {
      socket = new Socket(InetAddress.getLoopbackAddress(), port);
      socket.setSoTimeout(TIMEOUT_MILLIS);
      socket.setTcpNoDelay(true);
      in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
      out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    ByteString nonce =
        run(MysqlxSession.AuthenticateStart.newBuilder().setMechName("MYSQL41")).challenge;
    String proof =
        HexFormat.of().formatHex(Security.scramble411("app", nonce.toByteArray(), "UTF-8"));
    run(
        MysqlxSession.AuthenticateContinue.newBuilder()
            .setAuthData(ByteString.copyFromUtf8("\0app\0*" + proof)));
    sql("CREATE DATABASE " + schema);
    sql("USE " + schema);
  }

  Wire(TestServer server) {
    this(server.xPort());
  }

  String schema() {
    return schema;
  }

  /** Runs SQL that must succeed, and gives its rows. */
  @CanIgnoreReturnValue
  List<String> sql(String text, Object... arguments) {
    return run(Messages.sql(text, arguments)).rows;
  }

  /** Sends an admin command for this schema; the object's other keys are given as JSON. */
  Answer admin(String command, String json) {
    return ask(Messages.admin(command, schema, json));
  }

  /** The same for a command that must succeed. */
  @CanIgnoreReturnValue
  List<String> runAdmin(String command, String json) {
    return run(Messages.admin(command, schema, json)).rows;
  }

  /** Creates the collection {@code c} with the documents. */
  void collection(String... documents) {
    runAdmin("create_collection", "{'name': 'c'}");
    if (documents.length > 0) {
      run(Messages.add(documents));
    }
  }

  /** Sends a message that must succeed. */
  @CanIgnoreReturnValue
  Answer run(Message.Builder message) {
    Answer answer = ask(message);
    if (answer.code != 0) {
      throw new AssertionError(
          answer.error() + " for " + Ascii.truncate(message.toString(), 2000, "..."));
    }
    return answer;
  }

  Answer ask(Message.Builder builder) {
    Message message = builder.build();
    try {
      out.writeInt(Integer.reverseBytes(message.getSerializedSize() + 1));
      out.write(TYPES.get(message.getClass()));
      message.writeTo(out);
      out.flush();
      Answer answer = new Answer();
      boolean more = true;
      while (more) {
        int length = Integer.reverseBytes(in.readInt());
        more = read(ServerMessages.Type.forNumber(in.read()), in.readNBytes(length - 1), answer);
      }
      return answer;
    } catch (IOException | WireException e) {
      throw new AssertionError(e);
    }
  }

  private static boolean read(ServerMessages.Type type, byte[] body, Answer answer)
      throws IOException, WireException {
    switch (type) {
      case RESULTSET_COLUMN_META_DATA -> answer.columns.add(ColumnMetaData.parseFrom(body));
      case RESULTSET_ROW -> answer.rows.add(row(Unpooled.wrappedBuffer(body), answer.columns));
      case NOTICE -> notice(MysqlxNotice.Frame.parseFrom(body), answer);
      case RESULTSET_FETCH_DONE, RESULTSET_FETCH_SUSPENDED -> {}
      default -> {
        if (type == ServerMessages.Type.ERROR) {
          Mysqlx.Error error = Mysqlx.Error.parseFrom(body);
          answer.code = error.getCode();
          answer.message = error.getMsg();
        } else if (type == ServerMessages.Type.SESS_AUTHENTICATE_CONTINUE) {
          answer.challenge = MysqlxSession.AuthenticateContinue.parseFrom(body).getAuthData();
        }
        return false;
      }
    }
    return true;
  }

  private static void notice(MysqlxNotice.Frame frame, Answer answer) throws IOException {
    if (frame.getType() == MysqlxNotice.Frame.Type.SESSION_STATE_CHANGED_VALUE) {
      SessionStateChanged change = SessionStateChanged.parseFrom(frame.getPayload());
      if (change.getParam() == SessionStateChanged.Parameter.ROWS_AFFECTED) {
        answer.affected = change.getValue(0).getVUnsignedInt();
      } else if (change.getParam() == SessionStateChanged.Parameter.GENERATED_DOCUMENT_IDS) {
        change
            .getValueList()
            .forEach(id -> answer.ids.add(id.getVOctets().getValue().toStringUtf8()));
      }
    }
  }

  /** Rows that come without metadata, as from a cursor, must hold strings. */
  private static String row(ByteBuf row, List<ColumnMetaData> columns) throws WireException {
    List<String> values = new ArrayList<>();
    while (row.isReadable()) {
      ByteBuf value = FieldReader.next(row);
      ColumnMetaData.FieldType type =
          columns.isEmpty() ? ColumnMetaData.FieldType.BYTES : columns.get(values.size()).getType();
      values.add(
          !value.isReadable()
              ? "NULL"
              : switch (type) {
                case SINT -> Long.toString(FieldReader.readSigned(value));
                case UINT -> Long.toUnsignedString(FieldReader.readUnsigned(value));
                case DOUBLE -> Double.toString(FieldReader.readDouble(value));
                case FLOAT -> Float.toString(value.readFloatLE());
                case DECIMAL -> FieldReader.readDecimal(value).toPlainString();
                default -> FieldReader.readBytes(value).toString(UTF_8);
              });
    }
    return String.join("|", values);
  }

  @Override
  public void close() throws IOException {
    try (socket) {
      sql("DROP DATABASE " + schema);
    }
  }
}
