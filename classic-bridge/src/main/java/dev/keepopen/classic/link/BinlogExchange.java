package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.PacketReader;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.BinlogReader;
import dev.keepopen.session.ResultSink;
import io.netty.buffer.ByteBuf;

/**
 * Reads the binary log: a packet for each event, until an error or, if the client did not ask to
 * wait for more, a terminator.
 */
final class BinlogExchange extends SinkExchange {
  private static final int EOF_LENGTH = 5;

  private final BinlogReader reader;
  private int expectedSequence = -1;

  BinlogExchange(ServerConnection connection, BinlogReader reader, ResultSink sink) {
    super(connection, sink);
    this.reader = reader;
  }

  @Override
  boolean read(ByteBuf packet) {
    int fragments = packet.readableBytes() / PacketReader.FULL_FRAGMENT + 1;
    int sequence = (connection.nextSequence() - fragments) & 0xFF;
    if (expectedSequence < 0) {
      reader.started(connection::sendAside);
    } else if (sequence != expectedSequence) {
      reader.renumber(sequence);
    }
    expectedSequence = connection.nextSequence() & 0xFF;
    if (StatusPackets.isTerminator(packet)) {
      // MariaDB ends the log with an EOF packet even where those are deprecated.
      boolean eof = packet.readableBytes() == EOF_LENGTH;
      sink.endRows(eof ? StatusPackets.readEof(packet) : connection.readTerminator(packet));
      return true;
    }
    reader.event(packet);
    return false;
  }
}
