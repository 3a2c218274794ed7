package dev.keepopen.classic.endpoint;

import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.BinlogReader;
import dev.keepopen.session.limits.RowMemory;
import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;

/** Passes the binary log on to a client, and a semi-synchronous replica's receipts back. */
final class BinlogRelay implements BinlogReader {
  /** The first byte of a receipt, which goes on with a position and a file's name. */
  private static final int RECEIPT = 0xEF;

  private static final int LONGEST_RECEIPT = 1024;

  private final ClientConnection connection;

  BinlogRelay(ClientConnection connection) {
    this.connection = connection;
  }

  @Override
  public void started(Consumer<ByteBuf> receipts) {
    connection.readAside(
        packet -> {
          if (packet.isReadable()
              && Wire.firstByte(packet) == RECEIPT
              && packet.readableBytes() <= LONGEST_RECEIPT) {
            receipts.accept(packet);
            started(receipts);
          } else {
            connection.close(); // COM_QUIT. No other command can follow a request for the log.
          }
        });
  }

  @Override
  public void renumber(int sequence) {
    connection.out.continueAt(sequence);
  }

  @Override
  public void event(ByteBuf packet) {
    if (connection.isOpen()) {
      connection.out.reserve(packet.readableBytes());
      connection.out.packet(packet);
      if (packet.readableBytes() > RowMemory.FREE) {
        connection.wroteLargeRow();
      }
    }
  }
}
