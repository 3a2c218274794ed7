package dev.keepopen.server.transfer;

import com.google.common.collect.Comparators;
import dev.keepopen.session.SqlException;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonValue;
import java.util.Iterator;

/** How a copy of a document compares with its original, from best to worst. */
enum Likeness {
  EQUAL,
  /**
   * Equal but for the last bits of a double, which MySQL's JSON parser does not always get right.
   */
  ROUNDED,
  DIFFERENT;

  /** The largest error that counts as rounding, in units of the last place. */
  private static final int ROUNDING = 3;

  static Likeness of(String original, String copy) {
    try {
      return original.equals(copy) ? EQUAL : of(JsonReader.read(original), JsonReader.read(copy));
    } catch (JsonReader.InvalidJsonException | SqlException e) {
      return DIFFERENT; // What cannot be read is not verified.
    }
  }

  private static Likeness of(JsonValue original, JsonValue copy) {
    if (original instanceof JsonValue.Real first && copy instanceof JsonValue.Real second) {
      double error = Math.abs(first.value() - second.value());
      return error == 0 ? EQUAL : error <= ROUNDING * Math.ulp(first.value()) ? ROUNDED : DIFFERENT;
    }
    if (!haveSameShape(original, copy)) {
      return original.equals(copy) ? EQUAL : DIFFERENT;
    }
    Likeness worst = EQUAL;
    Iterator<JsonValue> copies = copy.children().iterator();
    for (JsonValue child : original.children()) {
      worst = Comparators.max(worst, of(child, copies.next()));
    }
    return worst;
  }

  private static boolean haveSameShape(JsonValue original, JsonValue copy) {
    if (original instanceof JsonValue.Members first && copy instanceof JsonValue.Members second) {
      return first.values().keySet().equals(second.values().keySet());
    }
    return original instanceof JsonValue.Elements
        && copy instanceof JsonValue.Elements
        && original.children().size() == copy.children().size();
  }
}
