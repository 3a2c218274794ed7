package dev.keepopen.server.shell;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonEOFException;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import org.jspecify.annotations.Nullable;

/** Streams the objects of a JSON array, of JSON Lines, or of any mix of the two. */
final class DocumentReader {
  /** A document's compact text, and the line on which it starts. */
  record Document(String json, long line) {}

  /** What is too long is the server's to say. */
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(StreamReadConstraints.builder().maxStringLength(1 << 30).build())
          .build();

  private final JsonParser parser;
  private final String name;
  private long start;

  DocumentReader(Reader text, String name) throws IOException {
    parser = JSON.createParser(text);
    this.name = name;
  }

  /** Null at the end. */
  @Nullable Document next() throws IOException {
    start = 0;
    try {
      for (JsonToken token; (token = parser.nextToken()) != null; ) {
        if (token == JsonToken.START_OBJECT) {
          start = parser.currentTokenLocation().getLineNr();
          return new Document(copyObject(), start);
        }
        boolean outerArray =
            token == JsonToken.END_ARRAY
                || (token == JsonToken.START_ARRAY
                    && parser.getParsingContext().getParent().inRoot());
        if (!outerArray) {
          throw fault(
              parser.currentTokenLocation().getLineNr(), "a document must be a JSON object");
        }
      }
      return null;
    } catch (JsonProcessingException e) {
      throw notJson(e);
    }
  }

  private String copyObject() throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = JSON.createGenerator(text)) {
      out.copyCurrentEvent(parser);
      while (!out.getOutputContext().inRoot()) {
        if (parser.nextToken().isNumeric()) {
          out.writeNumber(parser.getText()); // As written, which no conversion could round.
        } else {
          out.copyCurrentEvent(parser);
        }
      }
    }
    String json = text.toString();
    if (json.codePoints().anyMatch(c -> Character.getType(c) == Character.SURROGATE)) {
      throw fault(start, "a \\u escape is half of a surrogate pair");
    }
    return json;
  }

  /** A document that lacks its end shows only on a later line, so both lines are named. */
  private IOException notJson(JsonProcessingException cause) {
    long line = parser.currentLocation().getLineNr();
    String why =
        cause instanceof JsonEOFException || cause.getOriginalMessage().contains("end-of-input")
            ? "the file ends too early"
            // The rest of the parser's message is advice for programmers.
            : cause
                .getOriginalMessage()
                .replaceAll("(?s)(: enable|: maybe a| \\(for | \\(start marker|, from `).*", "");
    return start == 0 || start == line
        ? fault(line, "not JSON: " + why)
        : fault(start, "this document is not JSON; on line " + line + ": " + why);
  }

  IOException fault(long line, String what) {
    return new IOException(name + ", line " + line + ": " + Terminals.printable(what));
  }
}
