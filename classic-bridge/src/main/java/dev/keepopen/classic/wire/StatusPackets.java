package dev.keepopen.classic.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;

/** The OK, EOF and ERR packets. */
public final class StatusPackets {
  public static final int OK = 0x00;
  public static final int EOF = 0xFE;
  public static final int ERR = 0xFF;

  private static final int STATE_CHANGED = 1 << 14;

  /** The trackers by their number on the wire. */
  private static final ImmutableList<StateChange.Type> TRACKERS =
      ImmutableList.of(
          StateChange.Type.SYSTEM_VARIABLE,
          StateChange.Type.SCHEMA,
          StateChange.Type.STATE_CHANGE,
          StateChange.Type.GTIDS,
          StateChange.Type.TRANSACTION_CHARACTERISTICS,
          StateChange.Type.TRANSACTION_STATE);

  private StatusPackets() {}

  /** Whether a packet among rows ends them. A longer one that starts with 0xFE is a row. */
  public static boolean isTerminator(ByteBuf packet) {
    return Wire.firstByte(packet) == EOF && packet.readableBytes() < PacketReader.FULL_FRAGMENT;
  }

  /** Reads whichever packet ends rows under these capabilities. */
  public static Completion readTerminator(ByteBuf in, Capabilities capabilities) {
    return capabilities.deprecatesEof() ? readOk(in, capabilities) : readEof(in);
  }

  // | header | affected rows | last insert id | status: 2 | warnings: 2 | info | state |
  public static Completion readOk(ByteBuf in, Capabilities capabilities) {
    in.skipBytes(1);
    long affectedRows = Wire.readLength(in);
    long lastInsertId = Wire.readLength(in);
    int status = in.readUnsignedShortLE();
    int warnings = in.readUnsignedShortLE();
    Bytes info = in.isReadable() ? readInfo(in, capabilities) : Bytes.EMPTY;
    boolean hasState = (status & STATE_CHANGED) != 0 && in.isReadable();
    List<StateChange> changes = hasState ? readChanges(readTracked(in)) : List.of();
    return new Completion(
        affectedRows,
        lastInsertId,
        new ServerStatus(status & ~STATE_CHANGED),
        warnings,
        info,
        changes);
  }

  /**
   * Without tracking the text is documented as running to the packet's end, yet real servers put
   * its length first. Either is understood.
   */
  private static Bytes readInfo(ByteBuf in, Capabilities capabilities) {
    return capabilities.tracksSession() || Wire.firstByte(in) == in.readableBytes() - 1
        ? Wire.readString(in)
        : Wire.readRest(in);
  }

  /** Throws a SqlException if the packet would be too long to be told from a row. */
  public static void writeOk(ByteBuf out, int header, Completion ok, Capabilities capabilities) {
    int start = out.writerIndex();
    boolean hasState = capabilities.tracksSession() && !ok.changes().isEmpty();
    out.writeByte(header);
    Wire.writeLength(out, ok.affectedRows());
    Wire.writeLength(out, ok.lastInsertId());
    out.writeShortLE(ok.status().bits() | (hasState ? STATE_CHANGED : 0));
    out.writeShortLE(Math.min(ok.warnings(), 0xFFFF));
    // Also without tracking, real servers put the length first, and drivers rely on it.
    if (hasState || !ok.info().isEmpty()) {
      Wire.writeString(out, ok.info());
    }
    if (hasState) {
      writeChanges(out, ok.changes());
    }
    if (out.writerIndex() - start >= PacketReader.FULL_FRAGMENT) {
      throw ErrorCode.OK_PACKET_TOO_LARGE.exception();
    }
  }

  // | fe | warnings: 2 | status: 2 |
  public static Completion readEof(ByteBuf in) {
    int warnings = in.skipBytes(1).readUnsignedShortLE();
    ServerStatus status = new ServerStatus(in.readUnsignedShortLE() & ~STATE_CHANGED);
    return new Completion(0, 0, status, warnings, Bytes.EMPTY, List.of());
  }

  public static void writeEof(ByteBuf out, ServerStatus status, int warnings) {
    out.writeByte(EOF).writeShortLE(Math.min(warnings, 0xFFFF)).writeShortLE(status.bits());
  }

  // | ff | code: 2 | '#' and state: 6, but not in place of a greeting | message |
  public static SqlError readError(ByteBuf in) {
    int code = in.skipBytes(1).readUnsignedShortLE();
    String state = Wire.firstByte(in) == '#' ? Bytes.read(in.skipBytes(1), 5).toString() : "HY000";
    return new SqlError(code, state, Wire.readRest(in));
  }

  public static void writeError(ByteBuf out, SqlError error) {
    out.writeByte(ERR).writeShortLE(error.code()).writeByte('#');
    out.writeCharSequence(error.sqlState(), US_ASCII);
    error.message().writeTo(out);
  }

  // Each entry: | type: 1 | length | data |
  private static List<StateChange> readChanges(ByteBuf in) {
    List<StateChange> changes = new ArrayList<>();
    while (in.isReadable()) {
      int number = in.readUnsignedByte();
      ByteBuf data = readTracked(in);
      if (number < TRACKERS.size()) {
        changes.add(readChange(TRACKERS.get(number), data));
      }
    }
    return changes;
  }

  /** MySQL 8.0 leaves one byte for a length of 251, so the data overwrites the other two. */
  private static ByteBuf readTracked(ByteBuf in) {
    boolean overwritten =
        Wire.firstByte(in) == 0xFC
            && in.readableBytes() > 251
            && in.getUnsignedShortLE(in.readerIndex() + 1) > in.readableBytes() - 3;
    return overwritten ? in.skipBytes(1).readSlice(251) : in.readSlice(Wire.readSize(in));
  }

  private static StateChange readChange(StateChange.Type type, ByteBuf data) {
    return switch (type) {
      case SYSTEM_VARIABLE ->
          new StateChange(type, Wire.readString(data).toString(), Wire.readRest(readTracked(data)));
      case STATE_CHANGE -> new StateChange(type, "", Wire.readRest(data));
      // The first byte names the encoding of the set, of which there is only one.
      case GTIDS -> new StateChange(type, "", Wire.readString(data.skipBytes(1)));
      case SCHEMA, TRANSACTION_CHARACTERISTICS, TRANSACTION_STATE ->
          new StateChange(type, "", Wire.readString(data));
    };
  }

  private static void writeChanges(ByteBuf out, List<StateChange> changes) {
    Wire.writeLength(
        out, changes.stream().mapToLong(change -> 1 + Wire.sizeWithLength(sizeOf(change))).sum());
    for (StateChange change : changes) {
      out.writeByte(TRACKERS.indexOf(change.type()));
      Wire.writeLength(out, sizeOf(change));
      if (change.type() == StateChange.Type.STATE_CHANGE) {
        change.value().writeTo(out);
        continue;
      }
      if (change.type() == StateChange.Type.SYSTEM_VARIABLE) {
        Wire.writeString(out, Bytes.utf8(change.name()));
      } else if (change.type() == StateChange.Type.GTIDS) {
        out.writeByte(0);
      }
      Wire.writeString(out, change.value());
    }
  }

  private static int sizeOf(StateChange change) {
    int value = Wire.sizeWithLength(change.value().length());
    return switch (change.type()) {
      case SYSTEM_VARIABLE -> Wire.sizeWithLength(Bytes.utf8(change.name()).length()) + value;
      case STATE_CHANGE -> change.value().length();
      case GTIDS -> 1 + value;
      case SCHEMA, TRANSACTION_CHARACTERISTICS, TRANSACTION_STATE -> value;
    };
  }
}
