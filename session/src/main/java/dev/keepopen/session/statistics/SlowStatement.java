package dev.keepopen.session.statistics;

import static java.util.stream.Collectors.joining;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One entry of the slow log.
 *
 * @param error its code, or 0
 */
public record SlowStatement(
    int sessionId,
    String account,
    String client,
    String schema,
    long nanos,
    long waitNanos,
    long rows,
    int error,
    String shape) {

  private static final Pattern ESCAPED = Pattern.compile("[\"\\\\\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

  /** One line of {@code key=value} pairs. No text of a client's can end a value or the line. */
  String line() {
    return String.format(
        Locale.ROOT,
        "session=%d account=%s client=%s schema=%s seconds=%.3f waited=%.3f rows=%d error=%d"
            + " statement=%s",
        sessionId,
        quote(account),
        client,
        quote(schema),
        nanos / 1e9,
        waitNanos / 1e9,
        rows,
        error,
        quote(shape));
  }

  private static String quote(String text) {
    return '"'
        + ESCAPED.matcher(text).replaceAll(match -> Matcher.quoteReplacement(escape(match.group())))
        + '"';
  }

  private static String escape(String character) {
    return character.equals("\"") || character.equals("\\")
        ? "\\" + character
        : character.chars().mapToObj("\\u%04x"::formatted).collect(joining());
  }
}
