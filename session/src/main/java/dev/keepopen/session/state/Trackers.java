package dev.keepopen.session.state;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.variables.CoreVariables;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.TrackedNames;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Collects changes until they can be reported, and filters them by the client's own settings. */
public final class Trackers {
  private static final StateChange RESET = StateChange.of(StateChange.Type.STATE_CHANGE, "0");

  private static final StateChange NO_TRANSACTION =
      StateChange.of(StateChange.Type.TRANSACTION_STATE, "________");
  private static final StateChange NO_CHARACTERISTICS =
      StateChange.of(StateChange.Type.TRANSACTION_CHARACTERISTICS, "");

  private final SessionVariables settings;
  private final List<StateChange> pending = new ArrayList<>(0);

  private StateChange transactionState = NO_TRANSACTION;
  private StateChange transactionCharacteristics = NO_CHARACTERISTICS;

  Trackers(SessionVariables settings) {
    this.settings = settings;
  }

  /** Records a change. It replaces an unreported one to the same thing. */
  public void record(StateChange change) {
    if (change.type() == StateChange.Type.TRANSACTION_STATE) {
      transactionState = change;
    } else if (change.type() == StateChange.Type.TRANSACTION_CHARACTERISTICS) {
      transactionCharacteristics = change;
    }
    pending.removeIf(change::isAboutSameThing);
    pending.add(change);
  }

  /** Whether there is neither a transaction nor a table lock. */
  public boolean showNoTransaction() {
    return transactionState.equals(NO_TRANSACTION);
  }

  // The state is eight flags: the first is _ outside a transaction, and the last L under locks.
  public boolean showTransaction() {
    return transactionState.value().at(0) != '_';
  }

  public boolean showWrites() {
    return Ascii.toLowerCase(transactionState.value().toString()).contains("w");
  }

  /** The transaction has gone with its link. */
  void transactionLost() {
    if (!showNoTransaction()) {
      record(NO_TRANSACTION);
      record(NO_CHARACTERISTICS);
    }
  }

  public boolean showLockedTables() {
    return transactionState.value().toString().endsWith("L");
  }

  /** The SET TRANSACTION statements that wait for the next one, with a semicolon between them. */
  public String nextTransaction() {
    Bytes all = transactionCharacteristics.value();
    return all.isEmpty()
        ? ""
        : Splitter.on(';')
            .trimResults()
            .splitToStream(all.toString())
            .filter(statement -> statement.startsWith("SET TRANSACTION"))
            .collect(joining(";"));
  }

  /** False also under LOCK TABLES, and while a SET TRANSACTION waits for the next one. */
  public boolean knowOfNoTransaction() {
    return transactionState.equals(NO_TRANSACTION)
        && transactionCharacteristics.equals(NO_CHARACTERISTICS);
  }

  /** Reports both as they stand, as engines do when a client asks for them. */
  public void reportTransaction() {
    record(transactionState);
    record(transactionCharacteristics);
  }

  public void stateChanged() {
    record(StateChange.of(StateChange.Type.STATE_CHANGE, "1"));
  }

  /** Reports the reset to a client that tracked state before it, whatever it tracks now. */
  public void stateWasReset() {
    record(RESET);
  }

  /** The changes since the last call that the client wants to hear of. */
  List<StateChange> drain() {
    if (pending.isEmpty()) {
      return List.of();
    }
    TrackedNames names = TrackedNames.of(settings.get(CoreVariables.TRACK_SYSTEM_VARIABLES));
    List<StateChange> wanted =
        pending.stream()
            .filter(change -> isWanted(change, names))
            .sorted(Comparator.comparing(StateChange::type))
            .toList();
    pending.clear();
    return wanted;
  }

  private boolean isWanted(StateChange change, TrackedNames names) {
    return switch (change.type()) {
      case SYSTEM_VARIABLE -> names.includes(change.name());
      case SCHEMA -> settings.get(CoreVariables.TRACK_SCHEMA);
      case STATE_CHANGE -> change.equals(RESET) || settings.get(CoreVariables.TRACK_STATE_CHANGE);
      case GTIDS -> true; // The engine sends these only if this client switched them on.
      case TRANSACTION_CHARACTERISTICS ->
          settings.get(CoreVariables.TRACK_TRANSACTION_INFO).equals("CHARACTERISTICS");
      case TRANSACTION_STATE -> !settings.get(CoreVariables.TRACK_TRANSACTION_INFO).equals("OFF");
    };
  }
}
