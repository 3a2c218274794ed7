package dev.keepopen.session.state;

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

  private final SessionVariables settings;
  private final List<StateChange> pending = new ArrayList<>(0);

  Trackers(SessionVariables settings) {
    this.settings = settings;
  }

  /** Records a change. It replaces an unreported one to the same thing. */
  public void record(StateChange change) {
    pending.removeIf(change::isAboutSameThing);
    pending.add(change);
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
      // The engine sends these only if this client switched them on.
      case GTIDS, TRANSACTION_CHARACTERISTICS, TRANSACTION_STATE -> true;
    };
  }
}
