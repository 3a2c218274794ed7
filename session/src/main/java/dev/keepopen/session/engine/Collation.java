package dev.keepopen.session.engine;

import dev.keepopen.session.sql.CharacterSet;

/** One of the engine's collations. */
public record Collation(int id, String name, String characterSetName) {
  public CharacterSet characterSet() {
    return CharacterSet.named(characterSetName);
  }
}
