package dev.keepopen.session.sharing;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.keepopen.session.operations.Pin;
import java.util.Set;

/** Ends a capture that has found state it cannot carry. */
final class PinnedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final ImmutableSet<Pin> pins;

  PinnedException(Set<Pin> pins) {
    super(null, null, false, false);
    this.pins = Sets.immutableEnumSet(pins);
  }

  static void throwIf(boolean pinned, Pin pin) {
    if (pinned) {
      throw new PinnedException(Set.of(pin));
    }
  }

  ImmutableSet<Pin> pins() {
    return pins;
  }
}
