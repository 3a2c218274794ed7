package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.ColumnPackets;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;

/** Reads the answer to COM_FIELD_LIST: column definitions with no count before them. */
final class FieldListExchange extends SinkExchange {
  private final List<Column> columns = new ArrayList<>();

  FieldListExchange(ServerConnection connection, ResultSink sink) {
    super(connection, sink);
  }

  @Override
  boolean read(ByteBuf packet) {
    if (!StatusPackets.isTerminator(packet)) {
      columns.add(ColumnPackets.read(packet, connection.capabilities()));
      return false;
    }
    Completion end = connection.readTerminator(packet);
    sink.columns(columns, end.status());
    sink.endRows(end);
    return true;
  }
}
