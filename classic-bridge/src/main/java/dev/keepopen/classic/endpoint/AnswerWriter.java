package dev.keepopen.classic.endpoint;

import dev.keepopen.classic.wire.ColumnPackets;
import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.RowPackets;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.FileUpload;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.RowMemory;
import io.netty.buffer.ByteBuf;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Renders the answers of one connection as packets, in the form that its client asked for. */
final class AnswerWriter implements ResultSink {
  private final ClientConnection connection;
  private final CommandDecoder decoder;
  private int commandCode;
  private boolean failed;
  private boolean toldOfEnd;

  /** Changes that came with an EOF packet, which has no room for them. The next OK takes them. */
  private List<StateChange> undelivered = List.of();

  AnswerWriter(ClientConnection connection, CommandDecoder decoder) {
    this.connection = connection;
    this.decoder = decoder;
  }

  void startAnswerTo(int code) {
    commandCode = code;
    failed = false;
    if (code == CommandCode.RESET_CONNECTION || code == CommandCode.CHANGE_USER) {
      undelivered = List.of();
    }
  }

  @Override
  public void columns(List<Column> columns, ServerStatus status) {
    if (failed) {
      return;
    }
    PacketWriter out = connection.out;
    if (commandCode == CommandCode.FIELD_LIST) {
      for (Column column : columns) {
        ByteBuf packet = out.begin();
        ColumnPackets.write(packet, column, connection.agreed());
        ColumnPackets.writeDefault(packet, column);
        out.end();
      }
      return;
    }
    Wire.writeLength(out.begin(), columns.size());
    out.end();
    // For a cursor, the EOF that ends the result is the only one.
    writeDefinitions(columns, status, !status.has(ServerStatus.CURSOR_EXISTS));
  }

  @Override
  public void row(Row row) {
    if (!failed) {
      boolean text = commandCode == CommandCode.QUERY || commandCode == CommandCode.PROCESS_INFO;
      ByteBuf packet = connection.out.begin();
      int start = packet.writerIndex();
      RowPackets.write(packet, row, !text);
      boolean large = packet.writerIndex() - start > RowMemory.FREE;
      connection.out.end();
      if (large) {
        connection.wroteLargeRow();
      }
    }
  }

  @Override
  public void endRows(Completion completion) {
    // Readers of the binary log know its end by the shortness of the packet.
    if (connection.agreed().deprecatesEof() && !CommandCode.readsBinlog(commandCode)) {
      writeOk(StatusPackets.EOF, completion);
    } else {
      // An engine puts these after the columns too. A link only gets them after the rows.
      connection.out.amend(completion.warnings(), completion.status().bits());
      writeEof(completion);
    }
  }

  @Override
  public void ok(Completion completion) {
    boolean wantsEof =
        commandCode == CommandCode.SET_OPTION
            || commandCode == CommandCode.SHUTDOWN
            || commandCode == CommandCode.DEBUG;
    if (wantsEof && !connection.agreed().deprecatesEof()) {
      writeEof(completion);
    } else {
      writeOk(StatusPackets.OK, completion);
    }
  }

  @Override
  public void error(SqlError error) {
    // A killed client just loses its connection, as in MySQL.
    boolean killed = error.code() == ErrorCode.INTERRUPTED.code() && connection.session().isEnded();
    boolean unanswered = connection.session().isEnded() && !CommandCode.hasAnswer(commandCode);
    if (!failed && !killed && !unanswered && connection.isOpen()) {
      toldOfEnd = connection.session().isEnded();
      StatusPackets.writeError(connection.out.begin(), error);
      connection.out.end();
    }
    failed = true;
  }

  @Override
  public void done() {
    if (CommandCode.readsBinlog(commandCode)) {
      connection.binlogEnded();
    } else {
      connection.answered();
    }
  }

  /** Whether a command's error has told the client that its session is over. */
  boolean toldOfEnd() {
    return toldOfEnd;
  }

  // | 00 | id: 4 | columns: 2 | parameters: 2 | 00 | warnings: 2 |, then both lists
  @Override
  public void prepared(Prepared statement) {
    try {
      decoder.statementPrepared(statement);
    } catch (SqlException noRoom) {
      connection
          .session()
          .execute(new Command.CloseStatement(statement.id()), new DiscardingSink());
      error(noRoom.error());
      return;
    }
    ByteBuf packet = connection.out.begin().writeByte(StatusPackets.OK).writeIntLE(statement.id());
    packet.writeShortLE(statement.columns().size()).writeShortLE(statement.parameters().size());
    packet.writeByte(0).writeShortLE(statement.warnings());
    connection.out.end();
    writeDefinitions(statement.parameters(), statement.status(), !statement.parameters().isEmpty());
    writeDefinitions(statement.columns(), statement.status(), !statement.columns().isEmpty());
  }

  @Override
  public void statistics(Bytes text) {
    text.writeTo(connection.out.begin());
    connection.out.end();
  }

  /** Only the name goes to the client. The server never opens the file. */
  @Override
  public void requestFile(Bytes name, FileUpload upload) {
    name.writeTo(connection.out.begin().writeByte(Wire.NULL));
    connection.out.end();
    connection.out.flush();
    relayFile(upload);
  }

  private void relayFile(FileUpload upload) {
    connection.readNext(
        packet -> {
          if (packet.isReadable()) {
            upload.write(packet);
            upload.whenReady(() -> relayFile(upload));
          } else {
            upload.finish();
          }
        });
  }

  @Override
  public void flush() {
    connection.out.flush();
  }

  @Override
  public boolean isReady() {
    return connection.isWritable();
  }

  @Override
  public void whenReady(Runnable resume) {
    connection.whenWritable(resume);
  }

  private void writeDefinitions(List<Column> columns, ServerStatus status, boolean withEof) {
    PacketWriter out = connection.out;
    for (Column column : columns) {
      ColumnPackets.write(out.begin(), column, connection.agreed());
      out.end();
    }
    if (withEof && !connection.agreed().deprecatesEof()) {
      StatusPackets.writeEof(out.begin(), status, 0);
      out.markAmendable();
      out.end();
    }
  }

  private void writeEof(Completion completion) {
    if (connection.agreed().tracksSession()) {
      undelivered = withUndelivered(completion.changes());
    }
    StatusPackets.writeEof(connection.out.begin(), completion.status(), completion.warnings());
    connection.out.end();
  }

  private void writeOk(int header, Completion completion) {
    if (failed) {
      return;
    }
    Completion whole =
        undelivered.isEmpty()
            ? completion
            : completion.withChanges(withUndelivered(completion.changes()));
    undelivered = List.of();
    try {
      StatusPackets.writeOk(connection.out.begin(), header, whole, connection.agreed());
      connection.out.end();
    } catch (SqlException tooLarge) {
      error(tooLarge.error());
    }
  }

  private List<StateChange> withUndelivered(List<StateChange> newer) {
    if (undelivered.isEmpty()) {
      return newer;
    }
    return Stream.concat(
            undelivered.stream().filter(old -> newer.stream().noneMatch(old::isAboutSameThing)),
            newer.stream())
        .sorted(Comparator.comparing(StateChange::type))
        .toList();
  }
}
