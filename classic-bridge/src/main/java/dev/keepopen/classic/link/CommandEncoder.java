package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.classic.wire.ParameterPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Command;
import dev.keepopen.session.CommandHandler;
import dev.keepopen.session.Login;
import dev.keepopen.session.Proof;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.buffer.ByteBuf;

/** Writes each command's packet, and queues the exchange that will read its answer. */
final class CommandEncoder implements CommandHandler {
  private static final int CURSOR_READ_ONLY = 1;

  private final ServerConnection connection;
  private final PacketWriter out;

  CommandEncoder(ServerConnection connection, PacketWriter out) {
    this.connection = connection;
    this.out = out;
  }

  @Override
  public void logIn(Command.LogIn command, ResultSink sink) {
    refuse("a second login on one connection", sink);
  }

  @Override
  public void logOut(Command.LogOut command, ResultSink sink) {
    refuse("logging out without closing the connection", sink);
  }

  @Override
  public void changeUser(Command.ChangeUser command, ResultSink sink) {
    Login login = command.login();
    if (!(login.proof() instanceof Proof.Password plain)) {
      refuse("changing the user without a password", sink);
      return;
    }
    connection
        .changeUser(Credential.of(login.user(), plain.password()), login.schema())
        .whenComplete(
            (changed, failure) -> {
              if (failure == null) {
                sink.ok(connection.lastOk());
              } else {
                sink.error(ErrorCode.describe(failure));
              }
              sink.done();
            });
  }

  @Override
  public void reset(Command.Reset command, ResultSink sink) {
    connection.statements().clear();
    begin(CommandCode.RESET_CONNECTION);
    expectResults(sink);
  }

  @Override
  public void query(Command.Query command, ResultSink sink) {
    command.sql().writeTo(begin(CommandCode.QUERY));
    expectResults(sink);
  }

  @Override
  public void useSchema(Command.UseSchema command, ResultSink sink) {
    command.schema().writeTo(begin(CommandCode.INIT_DB));
    expectResults(sink);
  }

  @Override
  public void listFields(Command.ListFields command, ResultSink sink) {
    ByteBuf packet = begin(CommandCode.FIELD_LIST);
    Wire.writeTerminated(packet, command.table());
    command.pattern().writeTo(packet);
    expect(new FieldListExchange(connection, sink));
  }

  @Override
  public void refresh(Command.Refresh command, ResultSink sink) {
    begin(CommandCode.REFRESH).writeByte(command.flags());
    expectResults(sink);
  }

  @Override
  public void shutdown(Command.Shutdown command, ResultSink sink) {
    begin(CommandCode.SHUTDOWN).writeByte(0);
    expectResults(sink);
  }

  @Override
  public void kill(Command.Kill command, ResultSink sink) {
    begin(CommandCode.PROCESS_KILL).writeIntLE((int) command.sessionId());
    expectResults(sink);
  }

  @Override
  public void setOption(Command.SetOption command, ResultSink sink) {
    connection.setMultiStatements(command.multiStatements());
    begin(CommandCode.SET_OPTION).writeShortLE(command.multiStatements() ? 0 : 1);
    expectResults(sink);
  }

  @Override
  public void ping(Command.Ping command, ResultSink sink) {
    begin(CommandCode.PING);
    expectResults(sink);
  }

  @Override
  public void statistics(Command.Statistics command, ResultSink sink) {
    begin(CommandCode.STATISTICS);
    expect(
        new SinkExchange(connection, sink) {
          @Override
          boolean read(ByteBuf packet) {
            sink.statistics(Wire.readRest(packet));
            return true;
          }
        });
  }

  @Override
  public void dumpDebugInfo(Command.DumpDebugInfo command, ResultSink sink) {
    begin(CommandCode.DEBUG);
    expectResults(sink);
  }

  @Override
  public void prepare(Command.Prepare command, ResultSink sink) {
    command.sql().writeTo(begin(CommandCode.STMT_PREPARE));
    expect(new PrepareExchange(connection, sink));
  }

  // | id: 4 | cursor flags | iterations, always 1: 4 | parameters |
  @Override
  public void execute(Command.Execute command, ResultSink sink) {
    ByteBuf packet = begin(CommandCode.STMT_EXECUTE).writeIntLE(command.statementId());
    packet.writeByte(command.cursor() ? CURSOR_READ_ONLY : 0).writeIntLE(1);
    ParameterPackets.write(packet, command.parameters());
    expect(new ResultExchange(connection, sink, statement(command.statementId())));
  }

  @Override
  public void executeBatch(Command.ExecuteBatch command, ResultSink sink) {
    ByteBuf packet = begin(CommandCode.STMT_BULK_EXECUTE).writeIntLE(command.statementId());
    ParameterPackets.writeBatch(packet, command.rows());
    expect(new ResultExchange(connection, sink, statement(command.statementId())));
  }

  @Override
  public void fetch(Command.Fetch command, ResultSink sink) {
    long rows = command.rows() >>> 32 == 0 ? command.rows() : 0xFFFFFFFFL;
    begin(CommandCode.STMT_FETCH).writeIntLE(command.statementId()).writeIntLE((int) rows);
    expect(ResultExchange.forFetch(connection, sink, statement(command.statementId())));
  }

  @Override
  public void sendLongData(Command.SendLongData command, ResultSink sink) {
    ByteBuf packet = begin(CommandCode.STMT_SEND_LONG_DATA).writeIntLE(command.statementId());
    command.data().writeTo(packet.writeShortLE(command.parameter()));
    expectNothing(sink);
  }

  @Override
  public void resetStatement(Command.ResetStatement command, ResultSink sink) {
    begin(CommandCode.STMT_RESET).writeIntLE(command.statementId());
    expectResults(sink);
  }

  @Override
  public void closeStatement(Command.CloseStatement command, ResultSink sink) {
    connection.statements().remove(command.statementId());
    begin(CommandCode.STMT_CLOSE).writeIntLE(command.statementId());
    expectNothing(sink);
  }

  @Override
  public void registerReplica(Command.RegisterReplica command, ResultSink sink) {
    command.request().writeTo(begin(CommandCode.REGISTER_REPLICA));
    expectResults(sink);
  }

  @Override
  public void readBinlog(Command.ReadBinlog command, ResultSink sink) {
    command
        .request()
        .writeTo(begin(command.byGtid() ? CommandCode.BINLOG_DUMP_GTID : CommandCode.BINLOG_DUMP));
    expect(new BinlogExchange(connection, command.reader(), sink));
  }

  /** For an unknown id the server's error is the answer, so any statement will do. */
  private RemoteStatement statement(int id) {
    RemoteStatement known = connection.statements().get(id);
    return known == null ? new RemoteStatement(false) : known;
  }

  private ByteBuf begin(int code) {
    out.continueAt(0);
    return out.begin().writeByte(code);
  }

  private void expectResults(ResultSink sink) {
    expect(new ResultExchange(connection, sink, null));
  }

  private void expect(Exchange exchange) {
    out.end();
    connection.expect(exchange);
  }

  /** Done once written, so that a sender cannot outrun the server. */
  private void expectNothing(ResultSink sink) {
    out.end();
    connection.afterWriting(sink::done);
  }

  private static void refuse(String what, ResultSink sink) {
    sink.error(ErrorCode.NOT_SUPPORTED.error(what));
    sink.done();
  }
}
