package dev.keepopen.xserver;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.MysqlxResultset.FetchDone;
import dev.keepopen.proto.wire.FieldWriter;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.core.ServerSession;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.xserver.request.Request;
import dev.keepopen.xserver.request.ResultEditor;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The {@link Request} that handlers get: a session on one side and its client on the other. */
final class Exchange implements Request {

  private final XSession owner;
  private final boolean compactMetadata;
  private final @Nullable Cursor cursor;
  private final Progress progress;

  /** The cursor, if there is one, is to hold the main statement's rows. */
  Exchange(XSession owner, boolean compactMetadata, @Nullable Cursor cursor) {
    this.owner = owner;
    this.compactMetadata = compactMetadata;
    this.cursor = cursor;
    progress = owner.progress();
  }

  @Override
  public ServerSession session() {
    return owner.session();
  }

  @Override
  public EngineInfo engine() {
    return owner.engine();
  }

  @Override
  public CompletableFuture<Completion> stream(Command command, ResultEditor editor) {
    ResultStream stream =
        new ResultStream(owner.outbox(), editor, engine().collations(), compactMetadata);
    if (cursor != null) {
      return cursor
          .open(command, stream, this)
          .thenCompose(open -> run(open, stream, editor.warnsBeforeError()));
    }
    progress.sentLastCommand();
    return run(command, stream, editor.warnsBeforeError());
  }

  /** Runs the command into the stream, which also sends its warnings. */
  CompletableFuture<Completion> run(
      Command command, ResultStream stream, boolean warnsBeforeError) {
    stream.serve(progress, owner.notices().wantsWarnings(), warnsBeforeError);
    if (!progress.isWithdrawn()) {
      session().execute(command, stream);
    }
    return stream.outcome();
  }

  @Override
  public void expectSecondRun() {
    progress.expectSecondRun();
  }

  @Override
  public boolean startSecondRun() {
    return progress.startSecondRun();
  }

  @Override
  public void holdFollowers() {
    progress.holdFollowers();
  }

  @Override
  public boolean opensCursor() {
    return cursor != null;
  }

  @Override
  public void sendResult(List<Column> columns, List<? extends Row> rows) {
    ResultStream stream =
        new ResultStream(owner.outbox(), ResultEditor.NONE, engine().collations(), compactMetadata);
    stream.columns(columns, new ServerStatus(0));
    RowEncoder encoder = new RowEncoder(columns);
    for (Row row : rows) {
      owner.outbox().sendRow(encoder, row);
    }
    owner.outbox().send(ServerMessages.Type.RESULTSET_FETCH_DONE, FetchDone.getDefaultInstance());
  }

  @Override
  public void sendTable(
      ImmutableMap<String, FieldType> columns,
      List<? extends List<? extends @Nullable Object>> rows) {
    Outbox outbox = owner.outbox();
    columns.forEach(
        (name, type) ->
            outbox.send(
                ServerMessages.Type.RESULTSET_COLUMN_META_DATA,
                ColumnMetaData.newBuilder()
                    .setType(type)
                    .setName(ByteString.copyFromUtf8(name))
                    .build()));
    List<FieldType> types = columns.values().asList();
    for (List<? extends @Nullable Object> row : rows) {
      outbox.sendRow((values, out) -> writeValues(types, values, out), row);
    }
    outbox.send(ServerMessages.Type.RESULTSET_FETCH_DONE, FetchDone.getDefaultInstance());
  }

  private static void writeValues(
      List<FieldType> types, List<? extends @Nullable Object> values, ByteBuf out) {
    for (int i = 0; i < types.size(); i++) {
      Object value = values.get(i);
      if (value == null) {
        FieldWriter.writeNull(out);
      } else if (types.get(i) == FieldType.SINT) {
        FieldWriter.writeSigned(out, (Long) value);
      } else if (types.get(i) == FieldType.UINT) {
        FieldWriter.writeUnsigned(out, (Long) value);
      } else {
        FieldWriter.writeBytes(out, Unpooled.wrappedBuffer(((String) value).getBytes(UTF_8)));
      }
    }
  }
}
