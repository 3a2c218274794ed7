package dev.keepopen.session.variables;

import java.util.Map;

/** Supplies rows of SHOW STATUS. They hide the engine's rows of the same name. */
@FunctionalInterface
public interface StatusSource {
  StatusSource NONE = Map::of;

  /** Names as SHOW STATUS spells them, and their current values. */
  Map<String, String> values();
}
