package dev.keepopen.classic.endpoint;

import dev.keepopen.classic.wire.ParameterPackets;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.limits.MemoryPool;
import java.util.HashMap;
import java.util.Map;

/** A connection's prepared statements: how their parameters are read, and what they hold. */
final class ClientStatements {
  private static final class Statement {
    final ParameterPackets parameters;
    final long bytes;
    long longDataBytes;

    Statement(ParameterPackets parameters, long bytes) {
      this.parameters = parameters;
      this.bytes = bytes;
    }
  }

  private final Map<Integer, Statement> byId = new HashMap<>(0);
  private final MemoryPool.Claim memory;

  ClientStatements(MemoryPool.Claim memory) {
    this.memory = memory;
  }

  /** Throws a SqlException if a limit leaves no room for the statement. */
  void add(Prepared prepared, int textBytes) {
    if (byId.size() >= ClientLimits.MAX_STATEMENTS) {
      throw ErrorCode.TOO_MANY_STATEMENTS.exception(ClientLimits.MAX_STATEMENTS);
    }
    int count = prepared.parameters().size();
    long bytes =
        textBytes + (long) ClientLimits.BYTES_PER_COLUMN * (count + prepared.columns().size());
    memory.add(bytes);
    byId.put(prepared.id(), new Statement(new ParameterPackets(count), bytes));
  }

  /** Throws a SqlException if there is no room for the data. */
  void addLongData(int id, int parameter, int bytes) {
    Statement statement = byId.get(id);
    if (statement != null) {
      memory.add(bytes);
      statement.longDataBytes += bytes;
      statement.parameters.expectLongData(parameter);
    }
  }

  /**
   * For an execution or a reset, which use up the long data. An unknown statement is read as having
   * no parameters, and the session refuses it.
   */
  ParameterPackets use(int id) {
    Statement statement = byId.get(id);
    if (statement == null) {
      return new ParameterPackets(0);
    }
    memory.add(-statement.longDataBytes);
    statement.longDataBytes = 0;
    return statement.parameters;
  }

  void remove(int id) {
    Statement statement = byId.remove(id);
    if (statement != null) {
      memory.add(-statement.bytes - statement.longDataBytes);
    }
  }

  void clear() {
    byId.clear();
    memory.resize(0);
  }
}
