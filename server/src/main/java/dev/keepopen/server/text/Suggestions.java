package dev.keepopen.server.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Optional;

/** Finds the name that a user probably meant. */
public final class Suggestions {
  private Suggestions() {}

  /** {@code ; did you mean NAME?}, or nothing if no name is near. */
  public static String didYouMean(String typed, Collection<String> names) {
    return nearest(typed, names).map(name -> "; did you mean " + name + "?").orElse("");
  }

  /** A name that a slip of the fingers explains, or else one that starts with what was typed. */
  public static Optional<String> nearest(String typed, Collection<String> names) {
    int tolerance = Math.min(3, 1 + typed.length() / 7);
    return names.stream()
        .filter(name -> Math.abs(name.length() - typed.length()) <= tolerance)
        .filter(name -> distance(typed, name) <= tolerance)
        .min(Comparator.comparingInt(name -> distance(typed, name)))
        .or(
            () ->
                names.stream().filter(n -> typed.length() > 3 && n.startsWith(typed)).findFirst());
  }

  /** The number of characters to insert, delete, replace or swap with their neighbour. */
  private static int distance(String a, String b) {
    int[][] cost = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replace = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replace, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[a.length()][b.length()];
  }
}
