package dev.keepopen.session.errors;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import java.util.Locale;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The catalogue. Arguments are always data, never part of the format. */
public enum ErrorCode {
  NO_FREE_LINK(
      1040, "08004", "Too many connections: all %d engine connections stayed in use for %d s (%s)"),
  NO_FREE_ACCOUNT_LINK(
      1040,
      "08004",
      "Too many connections: the engine connections of %s stayed in use for %d s (%s), and %s"),
  TOO_MANY_CONNECTIONS(1040, "08004", "Too many connections"),
  NO_MEMORY(
      1041,
      "HY000",
      "Out of memory for %s: the limit of %d bytes, set by 'max_request_memory', is reached"),
  TOO_MANY_PARTS(1041, "HY000", "Out of memory: this server's heap has room for %d %s"),
  ROW_TOO_LARGE(
      1041,
      "HY000",
      "Out of memory for a row of at least %d bytes: this server's heap has room for %d bytes of rows"),
  NO_ROOM_FOR_ROW(
      1041,
      "HY000",
      "Out of memory for a row of at least %d bytes: the %d bytes that this server's heap has for rows stayed in use for %d s"),
  BAD_HANDSHAKE(1043, "08S01", "Bad handshake"),
  ACCESS_DENIED(1045, "28000", "Access denied for user '%s'@'%s' (using password: %s)"),
  UNKNOWN_COMMAND(1047, "08S01", "Unknown command"),
  SERVER_SHUTDOWN(1053, "08S01", "Server shutdown in progress"),
  NO_SUCH_THREAD(1094, "HY000", "Unknown thread id: %s"),
  KILL_DENIED(1095, "HY000", "You are not owner of thread %s"),
  NOT_KILLED(
      1095,
      "HY000",
      "The statement runs on: the service account may not stop it, and %s could not (%s)"),
  INTERNAL(1105, "HY000", "Internal error; the server's log has the details"),
  LOGINS_BLOCKED(
      1129,
      "HY000",
      "Host '%s' is blocked for user '%s' after %d failed logins; try again in %d s"),
  UNTRUSTED_PROXY(1130, "HY000", "Proxy header is not accepted from %s"),
  LINK_LOST(1152, "08S01", "Lost the connection to the engine: %s"),
  UNKNOWN_OUTCOME(1152, "08007", "%s. The statement's outcome is unknown, and it was not repeated"),
  PACKET_TOO_LARGE(1153, "08S01", "Got a packet bigger than 'max_allowed_packet' bytes"),
  PACKETS_OUT_OF_ORDER(1156, "08S01", "Got packets out of order"),
  BAD_COMPRESSION(1157, "08S01", "Couldn't uncompress communication packet"),
  READ_TIMEOUT(1159, "08S01", "Got timeout reading communication packets"),
  ENGINE_STALLED(1159, "08S01", "The engine did not answer within %d s"),
  STATE_LOST(1184, "08S01", "The session could not move to another engine connection: %s"),
  TOO_MANY_USER_CONNECTIONS(
      1203, "42000", "User %s already has more than 'max_user_connections' active connections"),
  VALUE_LOST(1184, "HY000", "%s was lost with the session's engine connection"),
  WRONG_ARGUMENTS(1210, "HY000", "Incorrect arguments to %s"),
  ACCOUNT_LIMIT(1226, "42000", "User '%s' has exceeded the '%s' resource (current value: %d)"),
  NOT_REPLAYED(
      1213,
      "40001",
      "The transaction lost its engine connection and could not be replayed, so it was rolled back; try restarting transaction. Reason: %s"),
  PRIVILEGE_NEEDED(
      1227,
      "42000",
      "Access denied; you need (at least one of) the %s privilege(s) for this operation"),
  GLOBAL_ONLY(
      1229, "HY000", "Variable '%s' is a GLOBAL variable and should be set with SET GLOBAL"),
  WRONG_VALUE(1231, "42000", "Variable '%s' can't be set to the value of '%s'"),
  INVALID_TRACKED_NAME(
      1231, "01000", "At least one of the specified names is not a valid system variable."),
  WRONG_TYPE(1232, "42000", "Incorrect argument type to variable '%s'"),
  NOT_SUPPORTED(1235, "42000", "This version of Keepopen doesn't yet support '%s'"),
  WRONG_KIND_OF_VARIABLE(1238, "HY000", "Variable '%s' is a %s variable"),
  UNKNOWN_STATEMENT(1243, "HY000", "Unknown prepared statement handler (%s) given to %s"),
  UNSUPPORTED_AUTHENTICATION(
      1251,
      "08004",
      "Client does not support authentication protocol requested by server; consider upgrading"
          + " MySQL client"),
  LOCK_OFF_WRITER(
      1290,
      "HY000",
      "Named locks are taken on the writer, and this session is pinned to another node"),
  VALUE_CLAMPED(1292, "01000", "Truncated incorrect %s value: '%s'"),
  INTERRUPTED(1317, "70100", "Query execution was interrupted"),
  NO_OPEN_CURSOR(1421, "HY000", "The statement (%s) has no open cursor."),
  ENGINE_UNREACHABLE(1429, "08S01", "Unable to connect to the engine at %s: %s"),
  WAITING_FOR_ENGINE(
      1429,
      "08S01",
      "Keepopen is waiting for its engine to come up; the server's log has the details"),
  SERVICE_REFUSED(
      1429,
      "08S01",
      "The engine refuses Keepopen's service account with error %d; the server's log has the details"),
  NO_WRITER(1429, "08S01", "No engine took writes within %d s (%s)"),
  TOO_MANY_STATEMENTS(
      1461, "42000", "Can't create more than %d prepared statements in one session"),
  MALFORMED_PACKET(1835, "HY000", "Malformed communication packet."),
  PASSWORD_EXPIRED(
      1862,
      "HY000",
      "Your password has expired. To log in you must change it using a client that supports"
          + " expired passwords."),
  OK_PACKET_TOO_LARGE(3068, "08S01", "OK packet too large"),
  ACCOUNT_LOCKED(3118, "HY000", "Access denied for user '%s'@'%s'. Account is locked."),
  NOT_FOR_PLUGINS(3130, "HY000", "Command not supported by pluggable protocols"),
  SECURE_TRANSPORT_REQUIRED(
      3159,
      "HY000",
      "Connections using insecure transport are prohibited while --require_secure_transport=ON."),
  SESSION_KILLED(3169, "HY000", "Session was killed"),
  TLS_NOT_RELOADED(3888, "HY000", "Failed to set up SSL, so the old certificate stays: %s"),
  IDLE_TOO_LONG(
      4031,
      "HY000",
      "The client was disconnected by the server because of inactivity. See wait_timeout and"
          + " interactive_timeout for configuring this behavior.");

  private static final Logger LOG = LoggerFactory.getLogger(ErrorCode.class);

  private final int code;
  private final String sqlState;
  private final String format;

  ErrorCode(int code, String sqlState, String format) {
    this.code = code;
    this.sqlState = sqlState;
    this.format = format;
  }

  public int code() {
    return code;
  }

  public SqlError error(Object... arguments) {
    return new SqlError(code, sqlState, String.format(Locale.ROOT, format, arguments));
  }

  public SqlException exception(Object... arguments) {
    return new SqlException(error(arguments));
  }

  /** Whether a future's failure is this error. */
  public boolean matches(Throwable failure) {
    return hasCode(failure, code);
  }

  public static boolean hasCode(Throwable failure, int code) {
    return unwrap(failure) instanceof SqlException sql && sql.error().code() == code;
  }

  /** What to tell a client about a failure. One that is no SQL error is our fault, and logged. */
  public static SqlError describe(Throwable failure) {
    if (unwrap(failure) instanceof SqlException sql) {
      return sql.error();
    }
    if (unwrap(failure) instanceof RejectedExecutionException) {
      return SERVER_SHUTDOWN.error(); // The event loops have stopped.
    }
    LOG.error("Unexpected failure", failure);
    return INTERNAL.error();
  }

  /** The failure itself, without the wrapper that futures add. */
  public static Throwable unwrap(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause : failure;
  }
}
