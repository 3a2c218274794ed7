package dev.keepopen.session;

import java.util.List;

/**
 * How a statement or a result ended.
 *
 * @param info the engine's summary, such as {@code Rows matched: 1 Changed: 1 Warnings: 0}
 * @param changes what the trackers that this client switched on report
 */
public record Completion(
    long affectedRows,
    long lastInsertId,
    ServerStatus status,
    int warnings,
    Bytes info,
    List<StateChange> changes) {

  /** A completion with nothing to report. */
  public static Completion of(ServerStatus status) {
    return new Completion(0, 0, status, 0, Bytes.EMPTY, List.of());
  }

  /** Whether the same command has another result. */
  public boolean hasMoreResults() {
    return status.has(ServerStatus.MORE_RESULTS);
  }

  /** One tracker's entries, in order. */
  public List<StateChange> changes(StateChange.Type type) {
    return changes.stream().filter(change -> change.type() == type).toList();
  }

  public Completion withStatus(ServerStatus newStatus) {
    return new Completion(affectedRows, lastInsertId, newStatus, warnings, info, changes);
  }

  public Completion withChanges(List<StateChange> newChanges) {
    return new Completion(affectedRows, lastInsertId, status, warnings, info, newChanges);
  }
}
