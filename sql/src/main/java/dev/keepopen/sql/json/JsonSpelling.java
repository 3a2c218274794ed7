package dev.keepopen.sql.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.session.SqlException;
import dev.keepopen.sql.Heap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;

/**
 * Gives stored JSON text MySQL's spelling on its way to a client. Most documents have it already,
 * and finding that out takes one pass.
 */
public final class JsonSpelling {
  private static final int NO = -1;
  private static final int MAX_NESTING = 100;

  /** Respelling takes several copies on the heap. */
  private static final int LONGEST = Heap.share(32);

  /** Up to this many digits, a decimal fraction is the shortest text for its double. */
  private static final int EXACT_DIGITS = 15;

  private static final int LONG_DIGITS = 18;

  private JsonSpelling() {}

  /**
   * The borrowed text itself, unless it needs respelling. What is not JSON, or is too large, stays
   * as it is.
   */
  public static ByteBuf asMySql(ByteBuf text) {
    if (text.readableBytes() > LONGEST) {
      return text;
    }
    // Copying costs less than a buffer's checks for each byte.
    byte[] bytes = ByteBufUtil.getBytes(text);
    if (value(bytes, 0, 0) == bytes.length) {
      return text;
    }
    try {
      String respelled = JsonWriter.MYSQL.write(JsonReader.read(text.toString(UTF_8)));
      return Unpooled.wrappedBuffer(respelled.getBytes(UTF_8));
    } catch (JsonReader.InvalidJsonException | SqlException e) {
      return text;
    }
  }

  // Each method returns the end of what starts at the index, or NO if MySQL might spell it
  // otherwise.
  private static int value(byte[] text, int start, int nesting) {
    return switch (nesting > MAX_NESTING ? NO : at(text, start)) {
      case NO -> NO;
      case '"' -> string(text, start);
      case '{' -> object(text, start, nesting);
      case '[' -> array(text, start, nesting);
      case 't', 'n' -> start + 4;
      case 'f' -> start + 5;
      default -> number(text, start);
    };
  }

  private static int object(byte[] text, int start, int nesting) {
    if (at(text, start + 1) == '}') {
      return start + 2;
    }
    int previous = 0;
    int previousLength = 0;
    int key = start + 1;
    while (at(text, key) == '"') {
      int keyEnd = string(text, key);
      if (!isSeparator(text, keyEnd, ':')
          || hasEscape(text, key, keyEnd)
          || !follows(text, key, keyEnd - key, previous, previousLength)) {
        return NO;
      }
      int end = value(text, keyEnd + 2, nesting + 1);
      if (!isSeparator(text, end, ',')) {
        return at(text, end) == '}' ? end + 1 : NO;
      }
      previous = key;
      previousLength = keyEnd - key;
      key = end + 2;
    }
    return NO;
  }

  private static boolean hasEscape(byte[] text, int start, int end) {
    for (int i = start; i < end; i++) {
      if (text[i] == '\\') {
        return true;
      }
    }
    return false;
  }

  private static boolean follows(byte[] text, int key, int length, int other, int otherLength) {
    int difference = length - otherLength;
    for (int i = 0; difference == 0 && i < length; i++) {
      difference = at(text, key + i) - at(text, other + i);
    }
    return difference > 0;
  }

  private static int array(byte[] text, int start, int nesting) {
    int end = at(text, start + 1) == ']' ? start + 1 : value(text, start + 1, nesting + 1);
    while (isSeparator(text, end, ',')) {
      end = value(text, end + 2, nesting + 1);
    }
    return at(text, end) == ']' ? end + 1 : NO;
  }

  private static int string(byte[] text, int start) {
    int index = start + 1;
    for (int current = at(text, index); current != '"'; current = at(text, ++index)) {
      if (current == NO || (current == '\\' && "\"\\bfnrt".indexOf(at(text, ++index)) < 0)) {
        return NO;
      }
    }
    return index + 1;
  }

  private static int number(byte[] text, int start) {
    int first = at(text, start) == '-' ? start + 1 : start;
    int point = digits(text, first);
    if (at(text, point) != '.') {
      boolean negativeZero = first > start && at(text, first) == '0';
      return point == first || point - first > LONG_DIGITS || negativeZero ? NO : point;
    }
    int end = digits(text, point + 1);
    boolean trimmed = end == point + 2 || (end > point + 2 && at(text, end - 1) != '0');
    return trimmed && end - first - 1 <= EXACT_DIGITS ? end : NO;
  }

  private static int digits(byte[] text, int start) {
    int end = start;
    while (at(text, end) >= '0' && at(text, end) <= '9') {
      end++;
    }
    return end;
  }

  private static boolean isSeparator(byte[] text, int index, char separator) {
    return at(text, index) == separator && at(text, index + 1) == ' ';
  }

  private static int at(byte[] text, int index) {
    return index >= 0 && index < text.length ? text[index] & 0xFF : NO;
  }
}
