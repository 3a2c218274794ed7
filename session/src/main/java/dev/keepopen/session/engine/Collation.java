package dev.keepopen.session.engine;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.sql.CharacterSet;

/** One of the engine's collations. */
public record Collation(int id, String name, String characterSetName) {
  private static final ImmutableSet<String> WIDE =
      ImmutableSet.of("ucs2", "utf16", "utf16le", "utf32");

  /** No engine reads SQL in such a character set. */
  public boolean isWide() {
    return WIDE.contains(characterSetName);
  }

  /** The part of a SET statement that selects it. */
  public String asNames() {
    return "NAMES " + characterSetName + " COLLATE `" + name + "`";
  }

  public CharacterSet characterSet() {
    return CharacterSet.named(characterSetName);
  }
}
