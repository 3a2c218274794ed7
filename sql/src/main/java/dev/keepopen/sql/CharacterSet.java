package dev.keepopen.sql;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.session.Bytes;
import java.nio.charset.Charset;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A MySQL character set: how its bytes group into characters, and Java's counterpart. */
public final class CharacterSet {
  private static final ImmutableMap<String, String> JAVA_NAMES =
      ImmutableMap.<String, String>builder()
          .put("binary", "UTF-8")
          .put("utf8mb3", "UTF-8")
          .put("utf8mb4", "UTF-8")
          .put("latin1", "windows-1252")
          .put("latin7", "ISO-8859-13")
          .put("ucs2", "UTF-16BE")
          .put("utf16", "UTF-16BE")
          .put("utf16le", "UTF-16LE")
          .put("utf32", "UTF-32BE")
          .put("cp932", "windows-31j")
          .put("ujis", "EUC-JP")
          .put("eucjpms", "x-eucJP-Open")
          .put("koi8r", "KOI8-R")
          .put("koi8u", "KOI8-U")
          .put("macroman", "x-MacRoman")
          .put("macce", "x-MacCentralEurope")
          .buildOrThrow();
  private static final Map<String, CharacterSet> BY_NAME = new ConcurrentHashMap<>();

  public static final CharacterSet UTF8MB4 = named("utf8mb4");

  /** The encodings in which a character's second byte can look like a backslash or a backtick. */
  private enum Pairs {
    NONE,
    BIG5,
    SJIS,
    GBK
  }

  private final Charset charset;
  private final Pairs pairs;

  private CharacterSet(String name) {
    String javaName = JAVA_NAMES.getOrDefault(name, name);
    charset = Charset.isSupported(javaName) ? Charset.forName(javaName) : ISO_8859_1;
    pairs =
        switch (name) {
          case "big5" -> Pairs.BIG5;
          case "sjis", "cp932" -> Pairs.SJIS;
          case "gbk", "gb18030" -> Pairs.GBK;
          default -> Pairs.NONE;
        };
  }

  /** The character set that an engine calls by this name. */
  public static CharacterSet named(String name) {
    return BY_NAME.computeIfAbsent(name, CharacterSet::new);
  }

  public Charset charset() {
    return charset;
  }

  public String decode(Bytes text) {
    return text.toString(charset);
  }

  public Bytes encode(String text) {
    return Bytes.wrap(text.getBytes(charset));
  }

  /** Whether the bytes at the index and after it form one character and must not be parted. */
  boolean startsPair(Bytes text, int index) {
    if (pairs == Pairs.NONE || index + 1 >= text.length()) {
      return false;
    }
    int trail = text.at(index + 1);
    return isLead(text.at(index))
        && (within(trail, 0x40, 0x7E)
            || within(trail, pairs == Pairs.BIG5 ? 0xA1 : 0x80, pairs == Pairs.SJIS ? 0xFC : 0xFE));
  }

  private boolean isLead(int value) {
    return switch (pairs) {
      case NONE -> false;
      case BIG5 -> within(value, 0xA1, 0xF9);
      case SJIS -> within(value, 0x81, 0x9F) || within(value, 0xE0, 0xFC);
      case GBK -> within(value, 0x81, 0xFE);
    };
  }

  private static boolean within(int value, int low, int high) {
    return value >= low && value <= high;
  }
}
