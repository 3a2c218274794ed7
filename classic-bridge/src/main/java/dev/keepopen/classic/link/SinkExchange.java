package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import io.netty.buffer.ByteBuf;

/** An exchange whose answer goes to a sink, and which an ERR packet ends at any point. */
abstract class SinkExchange implements Exchange {
  final ServerConnection connection;
  final ResultSink sink;

  SinkExchange(ServerConnection connection, ResultSink sink) {
    this.connection = connection;
    this.sink = sink;
  }

  /** As {@link #accept}, for every packet but an ERR. */
  abstract boolean read(ByteBuf packet);

  /** Delivers what has been held back, because an error follows. */
  void beforeError() {}

  @Override
  public final boolean accept(ByteBuf packet) {
    if (Wire.firstByte(packet) != StatusPackets.ERR) {
      return read(packet);
    }
    SqlError error = StatusPackets.readError(packet);
    beforeError();
    sink.error(error);
    return true;
  }

  @Override
  public final void finish() {
    sink.done();
  }

  @Override
  public final void fail(SqlError error) {
    sink.error(error);
    sink.done();
  }

  @Override
  public final ResultSink sink() {
    return sink;
  }
}
