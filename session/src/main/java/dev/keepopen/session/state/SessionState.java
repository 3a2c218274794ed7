package dev.keepopen.session.state;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.variables.CoreVariables;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;

/** What we know of a session's state, kept current from the link's trackers. */
public final class SessionState {
  private static final ImmutableList<Variable<?>> TRACKER_SETTINGS =
      ImmutableList.of(
          CoreVariables.TRACK_SYSTEM_VARIABLES,
          CoreVariables.TRACK_SCHEMA,
          CoreVariables.TRACK_STATE_CHANGE,
          CoreVariables.TRACK_TRANSACTION_INFO);

  /** Their values cannot be read back, or mean something for one connection only. */
  public static final ImmutableSet<String> UNREADABLE_VARIABLES =
      ImmutableSet.of("rand_seed1", "rand_seed2", "pseudo_thread_id");

  private final SessionVariables variables;
  private final Trackers trackers;
  private final Diagnostics diagnostics = new Diagnostics();
  private final NamedStatements textStatements = new NamedStatements();
  private Footprint footprint = new Footprint();
  private SqlSyntax syntax;
  private ServerStatus status = new ServerStatus(ServerStatus.AUTOCOMMIT);
  private long maxAllowedPacket = 1 << 20;
  private boolean linkTrackersChanged;
  private boolean globalsChanged;
  private boolean watchesItself;

  // Process lists read it from other threads.
  private volatile ParseContext context;

  SessionState(SessionVariables variables, SqlSyntax syntax, ParseContext context) {
    this.variables = variables;
    this.trackers = new Trackers(variables);
    this.syntax = syntax;
    this.context = context;
  }

  /** The state after a reset that has left the link as it is. */
  SessionState renewed(SessionVariables fresh) {
    SessionState next = new SessionState(fresh, syntax, context);
    next.status = status;
    next.maxAllowedPacket = maxAllowedPacket;
    next.diagnostics.answeringHere();
    return next;
  }

  public SessionVariables variables() {
    return variables;
  }

  public Trackers trackers() {
    return trackers;
  }

  public Diagnostics diagnostics() {
    return diagnostics;
  }

  public Footprint footprint() {
    return footprint;
  }

  /** By {@link TextStatement#key}. */
  public NamedStatements textStatements() {
    return textStatements;
  }

  public SqlSyntax syntax() {
    return syntax;
  }

  public ParseContext context() {
    return context;
  }

  /** The default schema, or empty. */
  public String schema() {
    return context.schema();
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
    if (completion.changes().isEmpty()) {
      return;
    }
    String collation = null;
    for (StateChange change : completion.changes()) {
      if (change.type() == StateChange.Type.SCHEMA) {
        context = context.withSchema(change.value().toString());
      } else if (change.type() == StateChange.Type.STATE_CHANGE) {
        footprint.suspect();
      } else if (change.name().equals("collation_connection")) {
        collation = change.value().toString();
      } else if (change.type() == StateChange.Type.SYSTEM_VARIABLE) {
        variableChanged(change.name(), change.value().toString());
      }
      trackers.record(change);
    }
    if (collation != null) {
      variableChanged("collation_connection", collation); // After its character set.
    }
  }

  /** Takes in the value of one of the engine's variables. */
  public void variableChanged(String name, String value) {
    context = context.withVariable(name, value);
    switch (name) {
      case "sql_mode" -> syntax = syntax.withSqlMode(value);
      case "character_set_client" -> syntax = syntax.withCharacterSet(CharacterSet.named(value));
      case "profiling", "optimizer_trace" -> watchItself();
      default -> {
        for (Variable<?> setting : TRACKER_SETTINGS) {
          if (setting.name().equals(name)) {
            adopt(setting, value);
          }
        }
        if (UNREADABLE_VARIABLES.contains(name)) {
          footprint.hold(Pin.VARIABLES, name);
        }
      }
    }
  }

  /** A SET that we could not see, as in a routine, has hit the link's tracker, not the client's. */
  private <T> void adopt(Variable<T> setting, String value) {
    variables.set(setting, setting.parse(value));
    linkTrackersChanged = true;
  }

  /** The default schema is gone, and the client hears of it as if it had dropped it itself. */
  public void schemaLost() {
    context = context.withSchema("");
    trackers.record(StateChange.of(StateChange.Type.SCHEMA, ""));
  }

  /** From now on the client may look at its counters, profiles or traces. */
  public void watchItself() {
    watchesItself = true;
  }

  public boolean watchesItself() {
    return watchesItself;
  }

  /** A statement may have set global variables. */
  public void globalsChanged() {
    globalsChanged = true;
  }

  boolean takeGlobalsChanged() {
    boolean changed = globalsChanged;
    globalsChanged = false;
    return changed;
  }

  boolean linkTrackersChanged() {
    return linkTrackersChanged;
  }

  void linkWasSetUp(ServerStatus newStatus) {
    status = newStatus.lasting();
    linkTrackersChanged = false;
  }

  void linkChanged() {
    footprint = new Footprint();
  }

  void setMaxAllowedPacket(long limit) {
    maxAllowedPacket = limit;
  }
}
