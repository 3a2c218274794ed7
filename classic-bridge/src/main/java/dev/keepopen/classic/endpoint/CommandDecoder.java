package dev.keepopen.classic.endpoint;

import static com.google.common.base.Preconditions.checkArgument;

import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Command;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.MemoryPool;
import io.netty.buffer.ByteBuf;
import java.util.function.IntConsumer;

/**
 * Turns one connection's packets into commands. A malformed packet throws IndexOutOfBoundsException
 * or IllegalArgumentException, and an unknown command a SqlException.
 */
final class CommandDecoder {
  /** MariaDB's clients send an execution right behind its preparation, under this id. */
  private static final int LAST_PREPARED = -1;

  private static final int CURSOR_READ_ONLY = 1;

  private final ClientStatements statements;
  private final IntConsumer beforeBatchRow;
  private int lastPrepared = LAST_PREPARED;
  private int lastTextBytes;

  /**
   * @param beforeBatchRow hears how many values are about to be decoded, and may refuse them
   */
  CommandDecoder(MemoryPool.Claim statementMemory, IntConsumer beforeBatchRow) {
    statements = new ClientStatements(statementMemory);
    this.beforeBatchRow = beforeBatchRow;
  }

  /** Throws a SqlException if the statement cannot be kept. */
  void statementPrepared(Prepared statement) {
    statements.add(statement, lastTextBytes);
    lastPrepared = statement.id();
  }

  void forgetStatements() {
    statements.clear();
  }

  /** The buffer holds what follows the command's code. */
  Command decode(int code, ByteBuf in) {
    return switch (code) {
      case CommandCode.QUERY -> new Command.Query(Wire.readRest(in));
      case CommandCode.INIT_DB -> new Command.UseSchema(Wire.readRest(in));
      case CommandCode.PING -> new Command.Ping();
      case CommandCode.STATISTICS -> new Command.Statistics();
      case CommandCode.DEBUG -> new Command.DumpDebugInfo();
      case CommandCode.SHUTDOWN -> new Command.Shutdown();
      case CommandCode.PROCESS_INFO -> new Command.Query("SHOW PROCESSLIST");
      case CommandCode.PROCESS_KILL -> new Command.Kill(in.readUnsignedIntLE());
      case CommandCode.REFRESH -> new Command.Refresh(in.readUnsignedByte());
      case CommandCode.REGISTER_REPLICA -> new Command.RegisterReplica(Wire.readRest(in));
      case CommandCode.FIELD_LIST -> listFields(in);
      case CommandCode.SET_OPTION -> setOption(in.readUnsignedShortLE());
      case CommandCode.RESET_CONNECTION -> {
        forgetStatements();
        yield new Command.Reset();
      }
      case CommandCode.STMT_PREPARE -> {
        lastPrepared = LAST_PREPARED;
        lastTextBytes = in.readableBytes();
        yield new Command.Prepare(Wire.readRest(in));
      }
      case CommandCode.STMT_EXECUTE -> execute(readId(in), in);
      case CommandCode.STMT_BULK_EXECUTE -> {
        int id = readId(in);
        yield new Command.ExecuteBatch(id, statements.use(id).readBatch(in, beforeBatchRow));
      }
      case CommandCode.STMT_FETCH -> new Command.Fetch(readId(in), in.readUnsignedIntLE());
      case CommandCode.STMT_SEND_LONG_DATA -> longData(readId(in), in.readUnsignedShortLE(), in);
      case CommandCode.STMT_RESET -> {
        int id = readId(in);
        statements.use(id).forgetLongData();
        yield new Command.ResetStatement(id);
      }
      case CommandCode.STMT_CLOSE -> {
        int id = readId(in);
        statements.remove(id);
        yield new Command.CloseStatement(id);
      }
      default -> throw ErrorCode.UNKNOWN_COMMAND.exception();
    };
  }

  private static Command listFields(ByteBuf in) {
    checkArgument(in.bytesBefore((byte) 0) >= 0, "the table's name has no end");
    return new Command.ListFields(Wire.readTerminated(in), Wire.readRest(in));
  }

  private static Command setOption(int option) {
    if (option > 1) {
      throw ErrorCode.UNKNOWN_COMMAND.exception();
    }
    return new Command.SetOption(option == 0);
  }

  // | cursor flags | iterations: 4 | parameters |
  private Command execute(int id, ByteBuf in) {
    boolean cursor = (in.readUnsignedByte() & CURSOR_READ_ONLY) != 0;
    return new Command.Execute(id, statements.use(id).read(in.skipBytes(4)), cursor);
  }

  private Command longData(int id, int parameter, ByteBuf in) {
    statements.addLongData(id, parameter, in.readableBytes());
    return new Command.SendLongData(id, parameter, Wire.readRest(in));
  }

  private int readId(ByteBuf in) {
    int id = in.readIntLE();
    return id == LAST_PREPARED ? lastPrepared : id;
  }
}
