package dev.keepopen.session.state;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.image.ParseContext;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.image.SystemVariables;
import dev.keepopen.session.variables.CoreVariables;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import org.jspecify.annotations.Nullable;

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
  private final SessionImage image = new SessionImage();
  private final NamedStatements textStatements = new NamedStatements();
  private @Nullable SqlError missingSchema;
  private SqlSyntax syntax;
  private ServerStatus status = new ServerStatus(ServerStatus.AUTOCOMMIT);
  private long maxAllowedPacket = 1 << 20;
  private boolean linkTrackersChanged;
  private boolean globalsChanged;
  private boolean watchesItself;
  private boolean wasSetUp;
  private boolean unusualSettings;
  private boolean unknownStatus;
  private boolean lastRaised;
  private boolean suspect;
  private boolean readOnly;
  private boolean serializable;
  private boolean profiling;
  private boolean profilingChanged;
  private boolean tracing;
  private boolean hasUnreadableVariable;

  // Process lists read it from other threads.
  private volatile ParseContext context;

  SessionState(SessionVariables variables, SqlSyntax syntax, ParseContext context) {
    this.variables = variables;
    this.trackers = new Trackers(variables);
    this.syntax = syntax;
    this.context = context;
  }

  public SessionVariables variables() {
    return variables;
  }

  public Trackers trackers() {
    return trackers;
  }

  public SessionImage image() {
    return image;
  }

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
    unknownStatus = false;
    if (completion.changes().isEmpty()) {
      return;
    }
    String collation = null;
    for (StateChange change : completion.changes()) {
      if (change.type() == StateChange.Type.SCHEMA) {
        setSchema(change.value().toString());
      } else if (change.type() == StateChange.Type.STATE_CHANGE) {
        suspect = true;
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
    unusualSettings |= SystemVariables.isUnusual(name, value);
    switch (name) {
      case "sql_mode" -> syntax = syntax.withSqlMode(value);
      case "character_set_client" -> syntax = syntax.withCharacterSet(CharacterSet.named(value));
      case "tx_read_only", "transaction_read_only" -> readOnly = SystemVariables.isOn(value);
      case "tx_isolation", "transaction_isolation" -> serializable = value.equals("SERIALIZABLE");
      case "profiling" -> {
        watchItself();
        profiling = value.equals("ON");
        profilingChanged = true;
      }
      case "optimizer_trace" -> {
        watchItself();
        tracing = value.contains("enabled=on");
      }
      default -> {
        for (Variable<?> setting : TRACKER_SETTINGS) {
          if (setting.name().equals(name)) {
            adopt(setting, value);
          }
        }
        hasUnreadableVariable |= UNREADABLE_VARIABLES.contains(name);
      }
    }
  }

  /** A SET that we could not see, as in a routine, has hit the link's tracker, not the client's. */
  private <T> void adopt(Variable<T> setting, String value) {
    variables.set(setting, setting.parse(value));
    linkTrackersChanged = true;
  }

  /** Takes in only what a completion of ours tells about the transaction. */
  public void observeTransaction(Completion completion) {
    status = completion.status().lasting();
    unknownStatus = false;
    completion.changes(StateChange.Type.TRANSACTION_STATE).forEach(trackers::record);
    completion.changes(StateChange.Type.TRANSACTION_CHARACTERISTICS).forEach(trackers::record);
  }

  /**
   * Reads SQL as these say from now on. Trackers leave collations out, and can miss a failed SET.
   */
  public void readAs(SystemVariables values) {
    ParseContext parsed = values.context();
    context = parsed.withSchema(schema());
    syntax =
        syntax
            .withSqlMode(parsed.sqlMode())
            .withCharacterSet(CharacterSet.named(parsed.clientSet()));
  }

  public void adopt(SystemVariables values) {
    readAs(values);
    image.variables = values;
    unusualSettings = values.areUnusual();
    readOnly = values.isReadOnly();
    serializable = values.isSerializable();
  }

  /** See {@link SystemVariables#isUnusual}. */
  public boolean hasUnusualSettings() {
    return unusualSettings;
  }

  /** Whether its variables pin the link, and a capture would only show up in its profiles. */
  public boolean hasPinningVariable() {
    return hasUnreadableVariable || profiling || tracing;
  }

  public void setSchema(String schema) {
    context = context.withSchema(schema);
    missingSchema = null;
  }

  /** Why no link can select the session's schema; null unless that is so. */
  public @Nullable SqlError missingSchema() {
    return missingSchema;
  }

  public void setMissingSchema(SqlError refusal) {
    missingSchema = refusal;
  }

  /** An error carries neither a status nor trackers. */
  public void statementFailed() {
    unknownStatus = true;
    suspect = true;
  }

  /** Whatever transaction it had has gone with its link. */
  public void transactionLost() {
    status =
        status
            .with(ServerStatus.IN_TRANSACTION, false)
            .with(ServerStatus.IN_READ_ONLY_TRANSACTION, false);
    unknownStatus = false;
    trackers.transactionLost();
  }

  /** Whether its transactions are read-only unless they say otherwise. */
  public boolean isReadOnly() {
    return readOnly;
  }

  /** Whether its reads take locks unless a transaction says otherwise. */
  public boolean isSerializable() {
    return serializable;
  }

  public boolean hasUnknownStatus() {
    return unknownStatus;
  }

  /** Whether something has happened that can hide a temporary table or a prepared statement. */
  public boolean isSuspect() {
    return suspect;
  }

  public void setSuspect(boolean value) {
    suspect = value;
  }

  /** Whether the last command ended with a warning or an error. */
  public boolean lastRaised() {
    return lastRaised;
  }

  public void setLastRaised(boolean raised) {
    lastRaised = raised;
  }

  /** An engine closes a connection that sends more than its limit, and a capture can send 32 KB. */
  public boolean takesOurStatements() {
    return maxAllowedPacket >= 32 * 1024;
  }

  public boolean wasSetUp() {
    return wasSetUp;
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

  public boolean takeGlobalsChanged() {
    boolean changed = globalsChanged;
    globalsChanged = false;
    return changed;
  }

  /** Also a routine that switches it on and off again leaves profiles. */
  public boolean takeProfilingChanged() {
    boolean changed = profilingChanged;
    profilingChanged = false;
    return changed;
  }

  public boolean linkTrackersChanged() {
    return linkTrackersChanged;
  }

  public void linkWasSetUp(ServerStatus newStatus) {
    wasSetUp = true;
    status = newStatus.lasting();
    linkTrackersChanged = false;
  }

  public void setMaxAllowedPacket(long limit) {
    maxAllowedPacket = limit;
  }
}
