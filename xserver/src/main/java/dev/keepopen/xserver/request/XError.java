package dev.keepopen.xserver.request;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import java.util.Locale;

/** The X endpoint's catalogue of errors. Arguments are always data, never part of the format. */
public enum XError {
  TOO_MANY_CONNECTIONS(1040, "Too many connections"),
  ACCESS_DENIED(1045, "Access denied for user '%s'@'%s' (using password: %s)"),
  UNEXPECTED_MESSAGE(1047, "Unexpected message received"),
  UNKNOWN_CLIENT(1094, "Unknown MySQLx client id %s"),
  FRAME_TOO_LARGE(1153, "Got a packet bigger than 'mysqlx_max_allowed_packet' bytes: %s"),
  UNKNOWN_MECHANISM(1251, "Invalid authentication method %s"),
  INTERRUPTED(1317, "Query execution was interrupted"),
  TOO_MANY_STATEMENTS(1461, "Can't create more than %d prepared statements in one session"),
  READ_TIMEOUT(1810, "IO Read error: read_timeout exceeded"),
  EMPTY_ADMIN_COMMAND(1815, "Error executing statement"),
  PASSWORD_MUST_CHANGE(
      1820,
      "You must reset your password using ALTER USER statement before executing this statement."),

  INVALID_MESSAGE(5000, "Invalid message"),
  EMPTY_FRAME(5000, "Messages without payload are not supported"),
  UNPARSABLE_MESSAGE(5000, "Parse error unserializing protobuf message"),
  MESSAGE_TOO_DEEP(5000, "X Protocol message recursion limit (%d) exceeded"),
  EXPECT_TOO_DEEP(5000, "Expect block nesting limit (%d) exceeded"),

  CAPABILITY_REFUSED(5001, "Capability prepare failed for '%s'"),
  CAPABILITY_READ_ONLY(5001, "CapabilitiesSet not supported for the %s capability"),
  CAPABILITY_UNKNOWN(5002, "Capability '%s' doesn't exist"),
  CAPABILITY_AFTER_RESET(
      5009, "Only session_connect_attr capability is allowed after Session.Reset"),
  CAPABILITY_REPEATED(5019, "Duplicated capability: '%s'"),
  ATTRIBUTE_VALUE_TOO_LONG(5004, "Value is too long for '%s' attribute, currently limited to %d"),
  ATTRIBUTE_KEY_TOO_LONG(
      5005, "Key name beginning with '%s'... is too long, currently limited to %d"),
  ATTRIBUTE_KEY_EMPTY(5006, "Empty key name given"),
  ATTRIBUTES_TOO_LONG(
      5007,
      "There are too many bytes in connection session attributes the capability is limited to %d"),
  ATTRIBUTE_NOT_A_STRING(5008, "Key and values support only string values"),

  SCALAR_EXPECTED(5003, "Invalid data, expecting scalar"),
  SCALAR_WITHOUT_VALUE(5003, "Missing field required for ScalarType: %d"),
  NOT_FINITE(5003, "Invalid data, SQL has no number %s"),
  TOO_MANY_ARGUMENTS(5015, "Too many arguments"),
  UNKNOWN_NAMESPACE(5162, "Unknown namespace %s"),

  ARGUMENT_MISSING(5015, "Invalid number of arguments, expected value for '%s'"),
  ARGUMENTS_NOT_AN_OBJECT(5016, "Invalid type of arguments, expected object of arguments"),
  ARGUMENT_NOT_AN_OBJECT(5016, "Invalid data type for argument '%s', expected 'object' type"),
  ARGUMENT_INVALID(5017, "Invalid value for argument '%s'"),
  ARGUMENT_UNKNOWN(5021, "'%s' is not a valid field for %s command"),
  UNKNOWN_ADMIN_COMMAND(5157, "Invalid mysqlx command %s"),
  UNKNOWN_NOTICE(5163, "Invalid notice name %s"),
  FIXED_NOTICE(5164, "Cannot disable notice %s"),

  UNKNOWN_STATEMENT(5110, "Statement with ID=%s was not prepared"),
  UNKNOWN_CURSOR_STATEMENT(5110, "Statement with ID=%s was not prepared."),
  UNKNOWN_CURSOR(5111, "Cursor with ID=%s was not opened."),
  CURSOR_EXHAUSTED(5123, "No more data in cursor (cursor id:%s)"),
  ARGUMENT_NOT_BINDABLE(
      5133,
      "Argument at index '%d' and of type 'Mysqlx.Datatypes.Any' is not supported for binding to"
          + " prepared statement"),
  MISSING_PLACEHOLDER_ARGUMENT(
      5134, "There is no argument for statement placeholder at position: %d"),
  ONLY_SQL_IS_PREPARED(5162, "Expected namespace 'sql'"),

  NO_EXPECT_BLOCK(5158, "Expect block currently not open"),
  EXPECTED_NO_ERROR(5159, "Expectation failed: no_error"),
  UNKNOWN_CONDITION(5160, "Unknown condition key: %s"),
  INVALID_NO_ERROR_VALUE(5161, "Invalid value '%s' for expectation no_error"),
  EXPECTED_FIELD(5168, "Expectation failed: field_exists = '%s'"),

  COMPRESSION_NOT_ENABLED(5170, "Client didn't enable the compression."),
  DECOMPRESSION_FAILED(5171, "Payload decompression failed"),
  INVALID_COMPRESSED_FRAME(5174, "Invalid compressed frame."),
  UNKNOWN_COMPRESSION(5175, "Invalid or unsupported value for 'compression.algorithm'"),
  UNKNOWN_COMPRESSION_OPTION(5178, "Invalid or unsupported option 'compression.%s'"),
  COMPRESSION_ALGORITHM_MISSING(5179, "The algorithm is required for 'compression'");

  /** The state of every error that the X Protocol itself raises. */
  public static final String SQL_STATE = "HY000";

  private final int code;
  private final String format;

  XError(int code, String format) {
    this.code = code;
    this.format = format;
  }

  public int code() {
    return code;
  }

  public SqlError error(Object... arguments) {
    return new SqlError(code, SQL_STATE, String.format(Locale.ROOT, format, arguments));
  }

  public SqlException exception(Object... arguments) {
    return new SqlException(error(arguments));
  }
}
