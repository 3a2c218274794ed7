package dev.keepopen.session.analysis;

import java.util.Locale;

/**
 * A word that could name a table, view or routine, in lower case.
 *
 * @param qualifier what stands before its dot, or empty
 * @param mustBeRoutine it is called, and is no built-in function that is known to be harmless
 */
public record Name(String qualifier, String name, boolean mustBeRoutine) {
  static String fold(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
