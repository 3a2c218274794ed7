package dev.keepopen.session.state;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.sql.CharacterSet;
import dev.keepopen.session.sql.SqlSyntax;
import dev.keepopen.session.variables.CoreVariables;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.Variable;
import java.util.List;

/** What we know of a session's state, kept current from the link's trackers. */
public final class SessionState {
  private static final ImmutableList<Variable<?>> TRACKER_SETTINGS =
      ImmutableList.of(
          CoreVariables.TRACK_SYSTEM_VARIABLES,
          CoreVariables.TRACK_SCHEMA,
          CoreVariables.TRACK_STATE_CHANGE);

  private final SessionVariables variables;
  private final Trackers trackers;
  private SqlSyntax syntax;
  private ServerStatus status = new ServerStatus(ServerStatus.AUTOCOMMIT);
  private long maxAllowedPacket = 1 << 20;
  private boolean linkTrackersChanged;

  // Process lists read it from other threads.
  private volatile String schema;

  SessionState(SessionVariables variables, SqlSyntax syntax, String schema) {
    this.variables = variables;
    this.trackers = new Trackers(variables);
    this.syntax = syntax;
    this.schema = schema;
  }

  public SessionVariables variables() {
    return variables;
  }

  public Trackers trackers() {
    return trackers;
  }

  public SqlSyntax syntax() {
    return syntax;
  }

  /** The default schema, or empty. */
  public String schema() {
    return schema;
  }

  public ServerStatus status() {
    return status;
  }

  public long maxAllowedPacket() {
    return maxAllowedPacket;
  }

  /** Takes in a completion from the link, and gives the one that the client should see. */
  public Completion report(Completion completion) {
    observe(completion);
    List<StateChange> changes = trackers.drain();
    return changes.isEmpty() && completion.changes().isEmpty()
        ? completion
        : completion.withChanges(changes);
  }

  /** Takes in a completion that the client will not see; its changes wait for the next. */
  public void observe(Completion completion) {
    status = completion.status().lasting();
    for (StateChange change : completion.changes()) {
      if (change.type() == StateChange.Type.SCHEMA) {
        schema = change.value().toString();
      } else if (change.type() == StateChange.Type.SYSTEM_VARIABLE) {
        variableChanged(change.name(), change.value().toString());
      }
      trackers.record(change);
    }
  }

  private void variableChanged(String name, String value) {
    switch (name) {
      case "sql_mode" -> syntax = syntax.withSqlMode(value);
      case "character_set_client" -> syntax = syntax.withCharacterSet(CharacterSet.named(value));
      default -> {
        for (Variable<?> setting : TRACKER_SETTINGS) {
          if (setting.name().equals(name)) {
            adopt(setting, value);
          }
        }
      }
    }
  }

  /** A SET that we could not see, as in a routine, has hit the link's tracker, not the client's. */
  private <T> void adopt(Variable<T> setting, String value) {
    variables.set(setting, setting.parse(value));
    linkTrackersChanged = true;
  }

  boolean linkTrackersChanged() {
    return linkTrackersChanged;
  }

  void linkWasSetUp(ServerStatus newStatus) {
    status = newStatus.lasting();
    linkTrackersChanged = false;
  }

  void learn(String sqlMode, long packetLimit) {
    syntax = syntax.withSqlMode(sqlMode);
    maxAllowedPacket = packetLimit;
  }
}
