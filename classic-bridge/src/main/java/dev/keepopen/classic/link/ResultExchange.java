package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.ColumnPackets;
import dev.keepopen.classic.wire.PacketRow;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads results: the answer to a query, an execution or a fetch, and any plain OK. */
final class ResultExchange extends SinkExchange {
  private enum Phase {
    HEADER,
    COLUMNS,
    COLUMNS_END,
    ROWS
  }

  /** Null for a text result. */
  private final @Nullable RemoteStatement statement;

  private Phase phase = Phase.HEADER;
  private List<Column> columns = List.of();
  private long missingColumns;
  private PacketRow row = new PacketRow(List.of(), false);
  private boolean announced;
  private @Nullable ByteBuf heldRow;

  ResultExchange(
      ServerConnection connection, ResultSink sink, @Nullable RemoteStatement statement) {
    super(connection, sink);
    this.statement = statement;
  }

  /** The answer to a fetch starts with the rows. */
  static ResultExchange forFetch(
      ServerConnection connection, ResultSink sink, RemoteStatement statement) {
    ResultExchange exchange = new ResultExchange(connection, sink, statement);
    exchange.phase = Phase.ROWS;
    exchange.announced = true;
    return exchange;
  }

  @Override
  boolean read(ByteBuf packet) {
    return switch (phase) {
      case HEADER -> readHeader(packet);
      case COLUMNS -> readColumn(packet);
      case COLUMNS_END -> readColumnsEnd(packet);
      case ROWS ->
          StatusPackets.isTerminator(packet)
              ? endRows(connection.readTerminator(packet))
              : readRow(packet);
    };
  }

  @Override
  void beforeError() {
    if (phase == Phase.ROWS) {
      announce(connection.status());
    }
  }

  private boolean readHeader(ByteBuf packet) {
    int first = Wire.firstByte(packet);
    if (first == StatusPackets.OK || first == StatusPackets.EOF) {
      Completion ok =
          first == StatusPackets.OK ? connection.readOk(packet) : connection.readTerminator(packet);
      sink.ok(ok);
      return !ok.hasMoreResults();
    }
    if (first == Wire.NULL) {
      sink.requestFile(Wire.readRest(packet.skipBytes(1)), connection.beginUpload());
    } else {
      missingColumns = Wire.readLength(packet);
      columns = new ArrayList<>();
      announced = false;
      phase = Phase.COLUMNS;
    }
    return false;
  }

  private boolean readColumn(ByteBuf packet) {
    columns.add(ColumnPackets.read(packet, connection.capabilities()));
    if (--missingColumns > 0) {
      return false;
    }
    row = new PacketRow(columns, statement != null);
    if (!connection.capabilities().deprecatesEof()) {
      phase = Phase.COLUMNS_END;
      return false;
    }
    phase = Phase.ROWS;
    if (statement == null) {
      announce(connection.status());
    }
    return false;
  }

  private boolean readColumnsEnd(ByteBuf packet) {
    Completion end = StatusPackets.readEof(packet);
    phase = Phase.ROWS;
    if (end.status().has(ServerStatus.CURSOR_EXISTS)) {
      return endRows(end);
    }
    announce(end.status());
    return false;
  }

  /**
   * With deprecated EOF, only the terminator tells that a result is a cursor or holds OUT values.
   * So an execution announces its columns late: after the one row that OUT values have.
   */
  private boolean readRow(ByteBuf packet) {
    if (!announced && heldRow == null && statement != null && statement.mayHaveOutValues()) {
      heldRow = Unpooled.wrappedBuffer(ByteBufUtil.getBytes(packet));
      return false;
    }
    announce(connection.status());
    if (statement != null && columns.isEmpty()) {
      columns = statement.cursorColumns();
      row = new PacketRow(columns, true);
    }
    sink.row(row.wrap(packet));
    return false;
  }

  private boolean endRows(Completion end) {
    if (statement != null && !announced && end.status().has(ServerStatus.CURSOR_EXISTS)) {
      statement.cursorOpened(columns);
    }
    announce(end.status());
    sink.endRows(end);
    phase = Phase.HEADER;
    return !end.hasMoreResults();
  }

  private void announce(ServerStatus status) {
    if (!announced) {
      announced = true;
      sink.columns(columns, status);
      if (heldRow != null) {
        sink.row(row.wrap(heldRow));
        heldRow = null;
      }
    }
  }
}
