package dev.keepopen.server.transfer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.io.JsonEOFException;
import java.io.FilterReader;
import java.io.IOException;
import java.io.Reader;
import org.jspecify.annotations.Nullable;

/** Streams the objects of a JSON array, of JSON Lines, or of any mix of the two. */
public final class DocumentReader {
  /** A document as it is written, and the line on which it starts. */
  record Document(String json, long line) {}

  /** On its way to the server, a document is held in several forms at once. */
  private static final long LONGEST = Math.min(1 << 29, Runtime.getRuntime().maxMemory() / 12);

  private final JsonParser parser;
  private final String name;

  // What the parser has read, from the character with the offset keptFrom.
  private final StringBuilder kept = new StringBuilder();
  private long keptFrom;

  // Of the document that is being read. Between documents the line is 0.
  private long startLine;
  private long startOffset;

  /** Errors start with the name. */
  public DocumentReader(Reader text, String name) throws IOException {
    this.name = name;
    parser =
        Json.FACTORY.createParser(
            new FilterReader(text) {
              @Override
              public int read(char[] target, int offset, int length) throws IOException {
                int count = in.read(target, offset, length);
                keep(target, offset, Math.max(count, 0));
                return count;
              }
            });
  }

  private void keep(char[] text, int offset, int length) throws IOException {
    int unneeded = startLine == 0 ? kept.length() : (int) (startOffset - keptFrom);
    kept.delete(0, unneeded);
    keptFrom += unneeded;
    if (kept.length() > LONGEST) {
      throw fault(
          startLine,
          "this document has more than %d characters, which is too long for the heap; raise -Xmx in JAVA_OPTS"
              .formatted(LONGEST));
    }
    kept.append(text, offset, length);
  }

  /** Null at the end. */
  @Nullable Document next() throws IOException {
    startLine = 0;
    try {
      for (JsonToken token; (token = parser.nextToken()) != null; ) {
        if (token == JsonToken.START_OBJECT) {
          return readObject();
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

  private Document readObject() throws IOException {
    startLine = parser.currentTokenLocation().getLineNr();
    startOffset = parser.currentLocation().getCharOffset() - 1;
    parser.skipChildren();
    long end = parser.currentLocation().getCharOffset();
    String json = kept.substring((int) (startOffset - keptFrom), (int) (end - keptFrom));
    if ((json.contains("\\ud") || json.contains("\\uD")) && hasHalfAPair(json)) {
      throw fault(startLine, "a \\u escape is half of a surrogate pair");
    }
    return new Document(json, startLine);
  }

  private static boolean hasHalfAPair(String json) throws IOException {
    try (JsonParser document = Json.parse(json)) {
      document.nextToken();
      return Json.compact(document)
          .codePoints()
          .anyMatch(c -> Character.getType(c) == Character.SURROGATE);
    }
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
    return startLine == 0 || startLine == line
        ? fault(line, "not JSON: " + why)
        : fault(startLine, "this document is not JSON; on line " + line + ": " + why);
  }

  IOException fault(long line, String what) {
    return new IOException(name + ", line " + line + ": " + what);
  }
}
