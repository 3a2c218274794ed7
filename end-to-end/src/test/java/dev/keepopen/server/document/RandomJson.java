package dev.keepopen.server.document;

import static java.util.stream.Collectors.joining;

import com.google.common.collect.ImmutableList;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Seeded values that are likely to be confused with each other, and their many spellings. */
final class RandomJson {
  /** The first ones come up most often. */
  static final ImmutableList<String> KEYS =
      ImmutableList.of(
          "a", "b", "c", "é", "A", "😀", "x y", "q\"", "b\\", "a/b", "*", "l\n", "日本", "it's");

  private static final ImmutableList<String> STRINGS =
      ImmutableList.of(
          "",
          "a",
          "A",
          "a ",
          "ab",
          "abc",
          "b",
          "1",
          "10",
          "9",
          "2.5",
          "12x",
          "true",
          "null",
          "é",
          "e",
          "É",
          "ß",
          "😀",
          "😁",
          "\uFFFD",
          "\uFFFF1.0E0",
          "привет",
          "שלום",
          "日本語",
          "a\"b",
          "a\\b",
          "\\",
          "\\u0041",
          "\\q",
          "a/b",
          "a\nb",
          "a\t",
          "\0",
          "\037",
          "\177",
          "it's",
          "%",
          "[1]",
          "{\"a\": 1}",
          "\", \"a\": 1, \"",
          "2024-02-29",
          "x".repeat(200) + "1",
          "x".repeat(200) + "2");

  // MySQL 8.0.15 reads a double exactly only if it has at most 15 digits and a small exponent.
  private static final ImmutableList<String> NUMBERS =
      ImmutableList.of(
          "0",
          "1",
          "2",
          "9",
          "10",
          "100",
          "-1",
          "-10",
          "1.0",
          "0.0",
          "10.0",
          "100.0",
          "2.5",
          "-1.5",
          "0.1",
          "1e-13",
          "2e-13",
          "123456.789",
          "1e15",
          "1e16",
          "1e19",
          "1e21",
          "-1e20",
          "2147483648",
          "10000000000000000",
          "9007199254740992",
          "9007199254740993",
          "-9007199254740993",
          "9223372036854775807",
          "-9223372036854775808",
          "9223372036854775808",
          "18446744073709551614",
          "18446744073709551615");

  private static final ImmutableList<String> TIMES =
      ImmutableList.of(
          "2021-03-04",
          "2021-03-05",
          "2024-02-29",
          "2021-03-04 05:06:07",
          "2021-03-04 05:06:08",
          "2021-03-04T05:06:07",
          "2021-03-04 05:06:07.5",
          "2021-03-04 05:06:07.000001",
          "2020-12-31 23:59:59.999999");

  private final Random random;

  RandomJson(Random random) {
    this.random = random;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  String key() {
    return KEYS.get(random.nextInt(random.nextInt(3) == 0 ? KEYS.size() : 3));
  }

  JsonValue string() {
    return new JsonValue.Text(
        STRINGS.get(random.nextInt(random.nextBoolean() ? STRINGS.size() : 11)));
  }

  JsonValue number() {
    return JsonReader.cast(NUMBERS.get(random.nextInt(random.nextBoolean() ? NUMBERS.size() : 14)));
  }

  JsonValue value(int nesting) {
    return switch (random.nextInt(nesting > 0 ? 12 : 8)) {
      case 0 -> JsonValue.Null.VALUE;
      case 1 -> new JsonValue.Bool(random.nextBoolean());
      case 2, 3, 4 -> number();
      case 5, 6, 7 -> string();
      case 8, 9 -> array(nesting);
      default -> object(nesting, 3);
    };
  }

  JsonValue array(int nesting) {
    return new JsonValue.Elements(
        Stream.generate(() -> value(nesting - 1)).limit(random.nextInt(4)).toList());
  }

  JsonValue.Members object(int nesting, int mostMembers) {
    Map<String, JsonValue> members = new HashMap<>();
    for (int i = random.nextInt(mostMembers + 1); i > 0; i--) {
      members.put(key(), value(nesting - 1));
    }
    return new JsonValue.Members(members);
  }

  /** A document as applications have them: each field keeps its type, with rare exceptions. */
  JsonValue.Members record() {
    Map<String, JsonValue> members = new HashMap<>();
    members.put(
        "a", random.nextInt(30) == 0 ? value(1) : new JsonValue.Text(pick(STRINGS.subList(0, 11))));
    members.put(
        "b", random.nextInt(30) == 0 ? value(1) : JsonReader.cast(pick(NUMBERS.subList(0, 14))));
    members.put("c", value(1));
    members.put("t", time());
    members.put("tags", oneOrSome(this::string));
    members.put("sizes", oneOrSome(this::number));
    members.keySet().removeIf(key -> random.nextInt(8) == 0);
    return new JsonValue.Members(members);
  }

  JsonValue oneOrSome(Supplier<JsonValue> element) {
    return random.nextInt(4) == 0
        ? element.get()
        : new JsonValue.Elements(Stream.generate(element).limit(random.nextInt(5)).toList());
  }

  JsonValue time() {
    return new JsonValue.Text(pick(TIMES));
  }

  /**
   * Text for the value with random spaces, escapes, notation, order of keys and overridden keys.
   */
  String spell(JsonValue value) {
    String text;
    if (value instanceof JsonValue.Members object) {
      List<String> keys = new ArrayList<>(object.values().keySet());
      Collections.shuffle(keys, random);
      List<String> members = new ArrayList<>();
      for (String key : keys) {
        if (random.nextInt(8) == 0 && !key.equals("_id")) {
          members.add(random.nextInt(members.size() + 1), member(key, value(1)));
        }
        members.add(member(key, object.values().get(key)));
      }
      text = "{" + String.join(",", members) + space() + "}";
    } else if (value instanceof JsonValue.Elements) {
      text = value.children().stream().map(this::spell).collect(joining(",", "[", space() + "]"));
    } else if (value instanceof JsonValue.Text string) {
      text = string.value().codePoints().mapToObj(this::character).collect(joining("", "\"", "\""));
    } else {
      text =
          value instanceof JsonValue.Real
              ? notation(JsonWriter.MYSQL.write(value))
              : JsonWriter.MYSQL.write(value);
    }
    return space() + text + space();
  }

  private String member(String key, JsonValue value) {
    return spell(new JsonValue.Text(key)) + ":" + spell(value);
  }

  private String space() {
    return pick(List.of("", "", "", " ", "\n\t", "\r\n  "));
  }

  private String notation(String real) {
    BigDecimal exact = new BigDecimal(real).stripTrailingZeros();
    return switch (random.nextInt(3)) {
      case 0 ->
          exact.unscaledValue()
              + pick(List.of("e", "E"))
              + (exact.scale() < 0 ? "+" : "")
              + -exact.scale();
      case 1 -> real.contains("e") ? real : real + "0";
      default -> real;
    };
  }

  private String character(int codePoint) {
    String plain = Character.toString(codePoint);
    if (random.nextInt(codePoint < 128 ? 12 : 2) != 0) {
      String quoted = JsonWriter.MYSQL.quote(plain);
      return codePoint == '/' && random.nextBoolean()
          ? "\\/"
          : quoted.substring(1, quoted.length() - 1);
    }
    HexFormat hex = random.nextBoolean() ? HexFormat.of() : HexFormat.of().withUpperCase();
    return plain.chars().mapToObj(unit -> "\\u" + hex.toHexDigits((char) unit)).collect(joining());
  }
}
