package dev.keepopen.server.transfer;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.IOException;
import java.io.StringWriter;
import org.jspecify.annotations.Nullable;

/** Looks into JSON text without building a tree, and so without respelling a number. */
final class Json {
  /** What is too long is the server's to say. Names are not kept, since they can be data. */
  static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(1 << 30)
                  .maxNameLength(1 << 30)
                  .build())
          .build();

  /**
   * The value of a member, which is written from {@code start} to before {@code end}.
   *
   * @param text a string's content, or any other value without white space
   */
  record Value(JsonToken type, String text, int start, int end) {}

  private Json() {}

  static JsonParser parse(String json) throws IOException {
    return FACTORY.createParser(json.toCharArray());
  }

  /** Where the current token starts. */
  static int start(JsonParser parser) {
    return (int) parser.currentTokenLocation().getCharOffset();
  }

  /** Where the object or array ends that the current token closes. */
  static int end(JsonParser parser) {
    return (int) parser.currentLocation().getCharOffset();
  }

  /** An object's member of this name; the last, if it has several. */
  static @Nullable Value member(String object, String name) throws IOException {
    Value found = null;
    try (JsonParser parser = parse(object)) {
      parser.nextToken();
      for (String key; (key = parser.nextFieldName()) != null; ) {
        parser.nextToken();
        if (key.equals(name)) {
          found = value(parser);
        } else {
          parser.skipChildren();
        }
      }
    }
    return found;
  }

  private static Value value(JsonParser parser) throws IOException {
    JsonToken type = parser.currentToken();
    int start = start(parser);
    String text = type.isStructStart() ? compact(parser) : parser.getText();
    boolean closed = type.isStructStart() || type == JsonToken.VALUE_STRING;
    return new Value(type, text, start, closed ? end(parser) : start + text.length());
  }

  /** The object or array that starts here, with only the escapes that JSON demands. */
  static String compact(JsonParser parser) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = FACTORY.createGenerator(text)) {
      out.copyCurrentEvent(parser);
      while (!out.getOutputContext().inRoot()) {
        if (parser.nextToken().isNumeric()) {
          out.writeNumber(parser.getText());
        } else {
          out.copyCurrentEvent(parser);
        }
      }
    }
    return text.toString();
  }
}
