package dev.keepopen.session.sharing;

import static java.util.stream.Collectors.joining;

import com.google.common.collect.ImmutableSortedMap;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.state.Lease;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The part of a session's state that lives on its link, by value.
 *
 * @param defaults what the link's variables started from
 * @param names a NAMES assignment that has to come before the others
 * @param variables the literals of those that differ from that
 * @param role as CURRENT_ROLE() gives it
 * @param userVariables assignments in UTF-8
 * @param frozenTime the value of {@code timestamp}, if the session has set one
 */
record Snapshot(
    VariableValues defaults,
    @Nullable String names,
    ImmutableSortedMap<String, String> variables,
    @Nullable String role,
    List<String> userVariables,
    String lastInsertId,
    @Nullable String frozenTime,
    long waitTimeoutSeconds,
    Aftermath aftermath) {

  boolean hasRole() {
    return Lease.isRole(role);
  }

  /** Whether a plain read would neither see nor use up anything but the settings. */
  boolean suitsLane() {
    return userVariables.isEmpty() // A virtual column can read them.
        && frozenTime == null
        && aftermath.nextTransaction().isEmpty()
        && !variables.containsKey("insert_id")
        && !variables.containsKey("sql_auto_is_null")
        && defaults.get("sql_auto_is_null").matches("0|OFF");
  }

  /** The state after a plain read that returned this many rows and raised nothing. */
  Snapshot afterRead(long rows) {
    return new Snapshot(
        defaults,
        names,
        variables,
        role,
        userVariables,
        lastInsertId,
        frozenTime,
        waitTimeoutSeconds,
        new Aftermath(rows, null, List.of()));
  }

  /** Such as {@code @@SESSION.a = 1, @@SESSION.b = 2}. */
  static String assignments(Map<String, String> literals) {
    return literals.entrySet().stream()
        .map(variable -> "@@SESSION." + variable.getKey() + " = " + variable.getValue())
        .collect(joining(", "));
  }
}
