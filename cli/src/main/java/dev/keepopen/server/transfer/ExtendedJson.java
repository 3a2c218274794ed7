package dev.keepopen.server.transfer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.google.common.primitives.Longs;
import dev.keepopen.sql.json.JsonWriter;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Turns the wrappers of MongoDB's Extended JSON into plain values, in its canonical, relaxed and
 * legacy forms. A wrapper stays if the plain value would lose something.
 */
public final class ExtendedJson {
  public static final String KEEP_OPTION = "--keep-extended-json";

  /** It cannot match inside a string, where the quote would have a backslash. */
  private static final Pattern WRAPPER =
      Pattern.compile("\\{\\s*\"(\\$(?:oid|date|number(?:Int|Long|Double|Decimal)))\"");

  private static final Pattern NUMBER =
      Pattern.compile("-?(?:0|[1-9]\\d{0,99})(?:\\.\\d{1,99})?(?:[eE][-+]?\\d{1,4})?");

  private static final Pattern WITH_OFFSET = Pattern.compile("(.+T.+[-+]\\d\\d):?(\\d\\d)");

  private final Map<String, Long> converted = new TreeMap<>();
  private final Map<String, Long> kept = new TreeMap<>();

  /**
   * The same JSON, with the dollar sign of each wrapper written as an escape. MongoDB never writes
   * it so, and {@link #unwrap} leaves it alone.
   */
  static String protect(String json) {
    return json.contains("\"$")
        ? WRAPPER
            .matcher(json)
            .replaceAll(found -> Matcher.quoteReplacement(found.group().replace("$", "\\u0024")))
        : json;
  }

  String unwrap(String document) throws IOException {
    if (!document.contains("\"$")) {
      return document;
    }
    StringBuilder plain = new StringBuilder(document.length());
    int copied = 0;
    Matcher wrapper = WRAPPER.matcher(document);
    try (JsonParser parser = Json.parse(document)) {
      parser.nextToken(); // The document itself has to stay an object.
      for (JsonToken token; (token = parser.nextToken()) != null; ) {
        if (token != JsonToken.START_OBJECT
            || !wrapper.region(Json.start(parser), document.length()).lookingAt()) {
          continue;
        }
        String name = wrapper.group(1);
        parser.skipChildren();
        String value = plainValue(name, document.substring(wrapper.start(), Json.end(parser)));
        (value == null ? kept : converted).merge(name, 1L, Long::sum);
        if (value != null) {
          plain.append(document, copied, wrapper.start()).append(value);
          copied = Json.end(parser);
        }
      }
    }
    return plain.append(document, copied, document.length()).toString();
  }

  private static @Nullable String plainValue(String name, String wrapper) throws IOException {
    Json.Value value = onlyMember(wrapper, name);
    if (value == null) {
      return null;
    }
    if (name.startsWith("$number")) {
      return number(value.text(), name.equals("$numberDouble"));
    }
    if (value.type() == JsonToken.VALUE_STRING) {
      String written = wrapper.substring(value.start(), value.end());
      return name.equals("$date") ? inUtc(value.text(), written) : written;
    }
    return name.equals("$date") ? date(value) : null;
  }

  /** Null if the object has another member, before or after this one. */
  private static Json.@Nullable Value onlyMember(String object, String name) throws IOException {
    Json.Value value = Json.member(object, name);
    return value != null
            && object.indexOf(',', value.end()) < 0
            && object.lastIndexOf(',', value.start()) < 0
        ? value
        : null;
  }

  /** Servers hold an integer of 64 bits or a double. */
  private static @Nullable String number(String text, boolean isDouble) {
    if (!NUMBER.matcher(text).matches()) {
      return null;
    }
    double nearest = Double.parseDouble(text);
    boolean exact =
        isDouble
            || fits64Bits(text)
            || (Double.isFinite(nearest) && roundTrips(new BigDecimal(text), nearest));
    return exact && Double.isFinite(nearest) ? text : null;
  }

  private static boolean fits64Bits(String text) {
    return Longs.tryParse(text) != null
        || (text.chars().allMatch(Character::isDigit)
            && new BigInteger(text).bitLength() <= Long.SIZE);
  }

  private static boolean roundTrips(BigDecimal decimal, double nearest) {
    return new BigDecimal(JsonWriter.digits(nearest)).compareTo(decimal) == 0;
  }

  /** Old versions of mongoexport write local time, which as text would not sort by time. */
  private static String inUtc(String date, String written) {
    Matcher local = WITH_OFFSET.matcher(date);
    try {
      return local.matches()
          ? "\"" + OffsetDateTime.parse(local.group(1) + ":" + local.group(2)).toInstant() + "\""
          : written;
    } catch (DateTimeParseException e) {
      return written;
    }
  }

  /** Milliseconds since 1970, bare or in a wrapper of their own. */
  private static @Nullable String date(Json.Value value) throws IOException {
    Json.Value number =
        value.type() == JsonToken.START_OBJECT ? onlyMember(value.text(), "$numberLong") : value;
    Long millis = number == null ? null : Longs.tryParse(number.text());
    return millis == null ? null : "\"" + Instant.ofEpochMilli(millis) + "\"";
  }

  List<String> notes() {
    List<String> notes = new ArrayList<>();
    if (!converted.isEmpty()) {
      notes.add(
          "MongoDB's wrappers became plain strings and numbers (%s); %s keeps them"
              .formatted(list(converted), KEEP_OPTION));
    }
    if (!kept.isEmpty()) {
      notes.add(
          "some of MongoDB's wrappers stay, because no plain value holds them exactly (%s)"
              .formatted(list(kept)));
    }
    return notes;
  }

  private static String list(Map<String, Long> counts) {
    return counts.entrySet().stream()
        .map(each -> each.getValue() + " " + each.getKey())
        .collect(Collectors.joining(", "));
  }
}
