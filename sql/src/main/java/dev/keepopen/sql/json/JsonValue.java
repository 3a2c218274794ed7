package dev.keepopen.sql.json;

import com.google.common.base.Utf8;
import com.google.common.collect.ImmutableSortedMap;
import java.math.BigInteger;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A JSON value as MySQL holds it: typed numbers, and objects with sorted, distinct keys. */
public sealed interface JsonValue {

  /** MySQL's order of keys: by length in UTF-8, then by bytes. */
  Comparator<String> KEY_ORDER =
      Comparator.<String>comparingInt(Utf8::encodedLength).thenComparing(JsonValue::byCodePoint);

  /** For strings of one length in UTF-8, whose bytes are in the order of their code points. */
  private static int byCodePoint(String first, String second) {
    for (int i = 0; i < first.length(); i++) {
      if (first.charAt(i) != second.charAt(i)) {
        return Integer.compare(first.codePointAt(i), second.codePointAt(i));
      }
    }
    return 0;
  }

  /** The elements of an array or the values of an object. */
  default Collection<JsonValue> children() {
    return List.of();
  }

  default boolean isContainer() {
    return this instanceof Elements || this instanceof Members;
  }

  /** How many arrays and objects enclose the innermost value. */
  default int nesting() {
    int deepest = 0;
    for (JsonValue child : children()) {
      deepest = Math.max(deepest, child.nesting());
    }
    return isContainer() ? 1 + deepest : 0;
  }

  /** JSON's null, which is not SQL's. */
  enum Null implements JsonValue {
    VALUE
  }

  /** True or false. */
  record Bool(boolean value) implements JsonValue {}

  /** An integer that fits 64 bits, signed or unsigned. */
  record Int(BigInteger value) implements JsonValue {}

  /** Any other number. */
  record Real(double value) implements JsonValue {}

  /** A string. */
  record Text(String value) implements JsonValue {}

  /** An array. */
  record Elements(List<JsonValue> values) implements JsonValue {
    @Override
    public Collection<JsonValue> children() {
      return values;
    }
  }

  /** An object. */
  record Members(Map<String, JsonValue> values) implements JsonValue {
    public Members {
      values.keySet().forEach(Members::checkKey);
      values = ImmutableSortedMap.copyOf(values, KEY_ORDER);
    }

    /** Throws a {@code SqlException} if MySQL cannot store the key, whose length has 16 bits. */
    public static void checkKey(String key) {
      if (key.length() > 0xFFFF / 3 && Utf8.encodedLength(key) > 0xFFFF) {
        throw JsonError.KEY_TOO_LONG.exception();
      }
    }

    public Members with(String key, JsonValue value) {
      Map<String, JsonValue> changed = new HashMap<>(values);
      changed.put(key, value);
      return new Members(changed);
    }

    @Override
    public Collection<JsonValue> children() {
      return values.values();
    }
  }
}
