package dev.keepopen.sql.json;

import com.google.common.base.CharMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A path into a JSON document, in MySQL's grammar. */
public record JsonPath(List<Step> steps) {
  public static final JsonPath ROOT = new JsonPath(List.of());
  public static final JsonPath ID = new JsonPath(List.of(new Member("_id")));

  private static final Pattern PLAIN_NAME = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");
  private static final String INDEX = "(?:\\d{1,10}|last(?:\\s*-\\s*\\d{1,10})?)";
  private static final Pattern STEP =
      Pattern.compile(
          "\\s*(?:\\.\\s*(?:(?<name>[\\p{L}\\p{Nl}$_][\\p{L}\\p{M}\\p{Nl}\\p{Nd}\\p{Pc}$]*+)"
              + "|(?<quoted>\"(?:[^\"\\\\]++|\\\\.)*+\")|\\*)"
              + ("|\\[\\s*(?:(?<cell>" + INDEX + ")|" + INDEX + "\\s+to\\s+" + INDEX + "|\\*)\\s*]")
              + "|\\*\\*(?=\\s*[.\\[]))\\s*");

  /** One step down. */
  public sealed interface Step {}

  /** The value under a key. */
  public record Member(String key) implements Step {}

  /** An array's element: a number, {@code last} or {@code last-N}. */
  public record Cell(String index) implements Step {}

  /** A step that can match many values, as it is written: {@code .*}, {@code **} or a range. */
  public record Wildcard(String text) implements Step {}

  /** Throws a {@code SqlException} if the text is no path. */
  public static JsonPath parse(String text) {
    String path = text.strip();
    if (!path.startsWith("$")) {
      throw JsonError.INVALID_PATH.exception(1);
    }
    List<Step> steps = new ArrayList<>();
    Matcher step = STEP.matcher(path);
    for (int position = 1; position < path.length(); position = step.end()) {
      if (!step.region(position, path.length()).lookingAt()) {
        throw JsonError.INVALID_PATH.exception(position);
      }
      steps.add(step(step));
    }
    return new JsonPath(steps);
  }

  private static Step step(Matcher step) {
    if (step.group("name") != null) {
      return new Member(step.group("name"));
    }
    if (step.group("cell") != null) {
      return new Cell(CharMatcher.whitespace().removeFrom(step.group("cell")));
    }
    if (step.group("quoted") == null) {
      String text = CharMatcher.whitespace().removeFrom(step.group());
      return new Wildcard(text.replace("to", " to "));
    }
    try {
      return new Member(((JsonValue.Text) JsonReader.read(step.group("quoted"))).value());
    } catch (JsonReader.InvalidJsonException e) {
      throw JsonError.INVALID_PATH.exception(step.end());
    }
  }

  /** This path and one more step. */
  public JsonPath with(Step step) {
    return new JsonPath(Stream.concat(steps.stream(), Stream.of(step)).toList());
  }

  public boolean isRoot() {
    return steps.isEmpty();
  }

  public boolean hasWildcard() {
    return steps.stream().anyMatch(Wildcard.class::isInstance);
  }

  /** The keys that the path names. */
  public Stream<String> keys() {
    return steps.stream().filter(Member.class::isInstance).map(step -> ((Member) step).key());
  }

  /** The path as both engines read it. Equal paths have equal text. */
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("$");
    for (Step step : steps) {
      if (step instanceof Member member) {
        String key = member.key();
        text.append('.');
        text.append(PLAIN_NAME.matcher(key).matches() ? key : JsonWriter.MARIADB.quote(key));
      } else if (step instanceof Cell cell) {
        text.append('[').append(cell.index()).append(']');
      } else if (step instanceof Wildcard wildcard) {
        text.append(wildcard.text());
      }
    }
    return text.toString();
  }
}
