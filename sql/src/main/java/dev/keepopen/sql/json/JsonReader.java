package dev.keepopen.sql.json;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Heap;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads JSON text as MySQL does. Of duplicate keys the last one counts. */
public final class JsonReader {
  private static final int MAX_NESTING = 100;
  private static final int MOST_VALUES = Heap.share(1024);
  private static final BigInteger SMALLEST = BigInteger.valueOf(Long.MIN_VALUE);
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .build())
          .build();

  /** The text is not JSON. The message is the reason and the position, in MySQL's form. */
  public static final class InvalidJsonException extends Exception {
    private static final long serialVersionUID = 1;

    InvalidJsonException(String reason, long position) {
      super("\"" + reason + "\" at position " + position, null, false, false);
    }

    @Override
    public String getMessage() {
      return requireNonNull(super.getMessage());
    }
  }

  private final JsonParser parser;
  private int values;

  private JsonReader(JsonParser parser) {
    this.parser = parser;
  }

  /** Nesting past MySQL's limit throws a {@code SqlException}. */
  public static JsonValue read(String text) throws InvalidJsonException {
    try (JsonParser parser = FACTORY.createParser(text)) {
      return new JsonReader(parser).document();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** As {@code CAST(text AS JSON)}: invalid text throws a {@code SqlException}. */
  public static JsonValue cast(String text) {
    try {
      return read(text);
    } catch (InvalidJsonException e) {
      throw JsonError.INVALID_CAST.exception(e.getMessage());
    }
  }

  private JsonValue document() throws IOException, InvalidJsonException {
    try {
      if (parser.nextToken() == null) {
        throw invalid("The document is empty.");
      }
      JsonValue value = value(0);
      if (parser.nextToken() != null) {
        throw invalid("The document root must not be followed by other values.");
      }
      return value;
    } catch (JsonProcessingException e) {
      throw invalid("Invalid value.");
    }
  }

  private JsonValue value(int nesting) throws IOException, InvalidJsonException {
    if (nesting >= MAX_NESTING) {
      throw JsonError.TOO_DEEP.exception("MySQL", MAX_NESTING);
    }
    if (++values > MOST_VALUES) {
      throw ErrorCode.TOO_MANY_PARTS.exception(MOST_VALUES, "values in a JSON document");
    }
    return switch (parser.currentToken()) {
      case START_OBJECT -> members(nesting + 1);
      case START_ARRAY -> elements(nesting + 1);
      case VALUE_STRING -> new JsonValue.Text(text());
      case VALUE_NUMBER_INT -> integer();
      case VALUE_NUMBER_FLOAT -> real();
      case VALUE_TRUE, VALUE_FALSE -> new JsonValue.Bool(parser.getBooleanValue());
      case VALUE_NULL -> JsonValue.Null.VALUE;
      default -> throw invalid("Invalid value.");
    };
  }

  private JsonValue members(int nesting) throws IOException, InvalidJsonException {
    Map<String, JsonValue> members = new HashMap<>();
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      String key = text();
      parser.nextToken();
      members.put(key, value(nesting));
    }
    return new JsonValue.Members(members);
  }

  private JsonValue elements(int nesting) throws IOException, InvalidJsonException {
    List<JsonValue> elements = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      elements.add(value(nesting));
    }
    return new JsonValue.Elements(elements);
  }

  private JsonValue integer() throws IOException, InvalidJsonException {
    BigInteger value = parser.getBigIntegerValue();
    boolean fits = value.compareTo(SMALLEST) >= 0 && value.bitLength() <= Long.SIZE;
    return fits ? new JsonValue.Int(value) : real();
  }

  private JsonValue real() throws IOException, InvalidJsonException {
    double value = Double.parseDouble(parser.getText());
    if (Double.isInfinite(value)) {
      throw invalid("Number too big to be stored in double.");
    }
    return new JsonValue.Real(value);
  }

  private String text() throws IOException, InvalidJsonException {
    String text = parser.getText();
    for (int i = 0; i < text.length(); i++) {
      // A pair reads as one supplementary code point, and half of one as itself.
      if (Character.isSurrogate(text.charAt(i))
          && Character.isBmpCodePoint(text.codePointAt(i++))) {
        throw invalid("The surrogate pair in string is invalid.");
      }
    }
    return text;
  }

  private InvalidJsonException invalid(String reason) {
    return new InvalidJsonException(reason, parser.currentLocation().getCharOffset());
  }
}
