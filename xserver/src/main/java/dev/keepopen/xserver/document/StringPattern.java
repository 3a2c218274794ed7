package dev.keepopen.xserver.document;

import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.sql.json.Sql;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/**
 * A schema's regular expression, rewritten to run on a JSON string as it is spelled: between its
 * quotes, and with an escape in place of each quote, backslash and control character.
 */
final class StringPattern {
  /** One character of such a string. */
  static final String CHARACTER = "[^\"\\\\]|\\\\u....|\\\\[^u]";

  private static final String ESCAPE = "\\\\(?:u\\p{XDigit}{4}|x\\p{XDigit}{2}|[pP]\\{\\w+}|c.|.)";
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?<syntax>\\(\\?(?:[:=!]|<[=!])|[)|*+?]|\\{\\d+(?:,\\d*)?}|\\\\[bB])"
              + "|(?<group>\\((?:\\?<\\w+>)?(?!\\?))|(?<unsupported>\\(\\?|\\\\[1-9kAzZGQ])"
              + ("|\\[\\^?(?:" + ESCAPE + "|[^\\]\\\\])*+]|" + ESCAPE + "|."),
          Pattern.DOTALL);
  private static final Pattern ANY_ESCAPE = Pattern.compile(ESCAPE, Pattern.DOTALL);

  private StringPattern() {}

  /** Looks, from a string's opening quote, for a match anywhere in it. */
  static String found(String pattern, PatternGroups groups) {
    StringBuilder out = new StringBuilder("(?=\"(?:" + CHARACTER + ")*?(?:");
    try {
      Pattern.compile(pattern);
      for (Matcher token = TOKEN.matcher(pattern); token.find(); ) {
        out.append(translate(token, groups));
      }
    } catch (PatternSyntaxException e) {
      throw DocumentError.BAD_VALIDATION_SCHEMA.exception(
          "Validation schema pattern '" + pattern + "' is not valid: " + e.getDescription());
    }
    return out.append("))").toString();
  }

  private static String translate(Matcher token, PatternGroups groups) {
    if (token.group("unsupported") != null) {
      throw JsonError.ENGINE_LIMIT.exception(
          "On MariaDB, a schema's pattern cannot use " + token.group());
    }
    if (token.group("syntax") != null) {
      return token.group();
    }
    if (token.group("group") != null) {
      return "(?:";
    }
    return switch (token.group()) {
      case "^" -> "(?<=(?<!\\\\)\")";
      case "$" -> "(?=\")";
      default -> character(token.group(), groups);
    };
  }

  /** An atom matches one character: as itself, or as one of the escapes that stand for it. */
  private static String character(String atom, PatternGroups groups) {
    Pattern test = Pattern.compile(atom);
    StringJoiner escapes = new StringJoiner("|");
    for (char escaped = 0; escaped <= '\\'; escaped++) {
      String text = String.valueOf(escaped);
      String spelled = JsonWriter.MARIADB.quote(text);
      if (spelled.length() > 3 && test.matcher(text).matches()) {
        escapes.add(spelled.substring(2, spelled.length() - 1).replace("\\", "\\\\"));
      }
    }
    String plain = inPcre(atom);
    return escapes.length() == 0
        ? plain
        : groups.add("(?![\"\\\\])" + plain + "|\\\\(?:" + escapes + ")");
  }

  /** MariaDB makes the digit and word classes match all scripts, and JSON Schema does not. */
  private static String inPcre(String atom) {
    String template = atom.startsWith("[") ? "#0" : "[#0]";
    return ANY_ESCAPE
        .matcher(atom)
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(
                    switch (escape.group().charAt(1)) {
                      case 'd' -> Sql.fill(template, "0-9");
                      case 'w' -> Sql.fill(template, "0-9A-Za-z_");
                      case 'D' -> Sql.fill(template, "\\x00-/:-\\x{10FFFF}");
                      case 'W' -> Sql.fill(template, "\\x00-/:-@\\[-\\^`{-\\x{10FFFF}");
                      case 'u' -> "\\x{" + escape.group().substring(2) + "}";
                      default -> escape.group();
                    }));
  }
}
