package dev.keepopen.session.variables;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import java.util.List;

/** The variables that every server has, whichever endpoints it runs. */
public final class CoreVariables {
  public static final Variable<String> TRACK_SYSTEM_VARIABLES =
      Variable.text(
              "session_track_system_variables",
              "time_zone,autocommit,character_set_client,character_set_results,"
                  + "character_set_connection")
          .perSession();
  public static final Variable<Boolean> TRACK_SCHEMA =
      Variable.bool("session_track_schema", true).perSession();
  public static final Variable<Boolean> TRACK_STATE_CHANGE =
      Variable.bool("session_track_state_change", false).perSession();
  public static final Variable<String> TRACK_TRANSACTION_INFO =
      Variable.text("session_track_transaction_info", "OFF", CoreVariables::transactionInfo)
          .perSession();
  public static final Variable<Boolean> REQUIRE_SECURE_TRANSPORT =
      Variable.bool("require_secure_transport", false);

  public static final Variable<String> READ_CONSISTENCY =
      Variable.text("keepopen_read_consistency", "session", CoreVariables::readConsistency)
          .perSession();

  // Whoever binds the classic endpoint sets these three.
  public static final Variable<Long> PORT = Variable.number("port", 3306, 0, 65535).readOnly();
  public static final Variable<String> SOCKET = Variable.text("socket", "").readOnly();
  public static final Variable<String> BIND_ADDRESS =
      Variable.text("bind_address", "127.0.0.1").readOnly();

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.of(
          TRACK_SYSTEM_VARIABLES,
          TRACK_SCHEMA,
          TRACK_STATE_CHANGE,
          TRACK_TRANSACTION_INFO,
          REQUIRE_SECURE_TRANSPORT,
          READ_CONSISTENCY,
          PORT,
          SOCKET,
          BIND_ADDRESS);

  private CoreVariables() {}

  private static String readConsistency(String value) {
    String level = Ascii.toLowerCase(value);
    checkArgument(
        List.of("session", "eventual", "primary").contains(level),
        "keepopen_read_consistency is session, eventual or primary, not '%s'",
        value);
    return level;
  }

  private static String transactionInfo(String value) {
    return switch (Ascii.toUpperCase(value)) {
      case "OFF", "0" -> "OFF";
      case "STATE", "1" -> "STATE";
      case "CHARACTERISTICS", "2" -> "CHARACTERISTICS";
      default ->
          throw new IllegalArgumentException(
              "session_track_transaction_info is OFF, STATE or CHARACTERISTICS, not '"
                  + value
                  + "'");
    };
  }
}
