package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.ColumnPackets;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.Column;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;

/** Reads the answer to COM_STMT_PREPARE: a header, the parameters, then the columns. */
final class PrepareExchange extends SinkExchange {
  private final List<Column> definitions = new ArrayList<>();
  private int missingPackets = -1;
  private int id;
  private int parameterCount;
  private int warnings;

  PrepareExchange(ServerConnection connection, ResultSink sink) {
    super(connection, sink);
  }

  @Override
  boolean read(ByteBuf packet) {
    if (missingPackets < 0) {
      readHeader(packet);
    } else {
      missingPackets--;
      if (!StatusPackets.isTerminator(packet)) {
        definitions.add(ColumnPackets.read(packet, connection.capabilities()));
      }
    }
    if (missingPackets > 0) {
      return false;
    }
    List<Column> parameters = List.copyOf(definitions.subList(0, parameterCount));
    List<Column> columns = List.copyOf(definitions.subList(parameterCount, definitions.size()));
    connection.statements().put(id, new RemoteStatement(!columns.isEmpty()));
    sink.prepared(new Prepared(id, parameters, columns, warnings, connection.status()));
    return true;
  }

  // | 00 | id: 4 | columns: 2 | parameters: 2 | 00 | warnings: 2 |
  private void readHeader(ByteBuf packet) {
    id = packet.skipBytes(1).readIntLE();
    int columnCount = packet.readUnsignedShortLE();
    parameterCount = packet.readUnsignedShortLE();
    warnings = packet.readableBytes() >= 3 ? packet.skipBytes(1).readUnsignedShortLE() : 0;
    missingPackets = columnCount + parameterCount;
    if (!connection.capabilities().deprecatesEof()) {
      missingPackets += Math.min(columnCount, 1) + Math.min(parameterCount, 1);
    }
  }
}
