package dev.keepopen.session;

/**
 * One entry from a session tracker.
 *
 * @param name the variable's name for {@link Type#SYSTEM_VARIABLE}, else empty
 */
public record StateChange(Type type, String name, Bytes value) {
  /** The trackers, in the order in which MySQL reports them. */
  public enum Type {
    SYSTEM_VARIABLE,
    SCHEMA,
    /** Something in the session changed: {@code 1}. After a reset: {@code 0}. */
    STATE_CHANGE,
    GTIDS,
    TRANSACTION_CHARACTERISTICS,
    TRANSACTION_STATE
  }

  public static StateChange variable(String name, String value) {
    return new StateChange(Type.SYSTEM_VARIABLE, name, Bytes.utf8(value));
  }

  public static StateChange of(Type type, String value) {
    return new StateChange(type, "", Bytes.utf8(value));
  }

  /** Whether the later of the two makes the other out of date. */
  @Internal
  public boolean isAboutSameThing(StateChange other) {
    return type == other.type && name.equals(other.name);
  }
}
