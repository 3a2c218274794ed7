package dev.keepopen.session.analysis;

import static java.util.stream.Collectors.joining;

import java.util.Arrays;
import java.util.Set;

/** The kinds of state that a statement can read, and those it can change without saying how. */
public final class Access {
  private static final StateKind[] KINDS = StateKind.values();
  private static final int ALL = (1 << KINDS.length) - 1;

  /** A transparent statement's. */
  public static final Access NONE = new Access(0, 0);

  public static final Access OPAQUE = new Access(ALL, ALL);

  private final int reads;
  private final int changes;

  private Access(int reads, int changes) {
    this.reads = reads;
    this.changes = changes;
  }

  public static Access reading(StateKind kind) {
    return new Access(bit(kind), 0);
  }

  /** A change counts as a read: only the session's own value shows afterwards if it took place. */
  public static Access changing(StateKind kind) {
    return new Access(bit(kind), bit(kind));
  }

  public Access and(Access other) {
    return covers(other)
        ? this
        : other.covers(this) ? other : new Access(reads | other.reads, changes | other.changes);
  }

  public boolean covers(Access other) {
    return (other.reads & ~reads) == 0 && (other.changes & ~changes) == 0;
  }

  public boolean reads(StateKind kind) {
    return (reads & bit(kind)) != 0;
  }

  public boolean changes(StateKind kind) {
    return (changes & bit(kind)) != 0;
  }

  public boolean isOpaque() {
    return changes(StateKind.UNTRACKED);
  }

  public void addChangesTo(Set<StateKind> kinds) {
    for (int rest = changes; rest != 0; rest &= rest - 1) {
      kinds.add(KINDS[Integer.numberOfTrailingZeros(rest)]);
    }
  }

  @SuppressWarnings("EnumOrdinal") // The bits never leave this class.
  private static int bit(StateKind kind) {
    return 1 << kind.ordinal();
  }

  /** Such as {@code reads ROW_COUNT, changes FOUND_ROWS}. */
  @Override
  public String toString() {
    if (isOpaque() || reads == 0) {
      return reads == 0 ? "transparent" : "opaque";
    }
    return Arrays.stream(KINDS)
        .filter(this::reads)
        .map(kind -> (changes(kind) ? "changes " : "reads ") + kind)
        .collect(joining(", "));
  }
}
