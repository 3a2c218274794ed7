package dev.keepopen.sql;

import com.google.common.base.Ascii;

/** SQL's LIKE, ignoring ASCII case, as the engine applies it to host and variable names. */
public final class LikePattern {
  private LikePattern() {}

  public static boolean matches(String pattern, String text) {
    int p = 0;
    int t = 0;
    int retryPattern = -1;
    int retryText = 0;
    while (t < text.length()) {
      boolean escaped = p + 1 < pattern.length() && pattern.charAt(p) == '\\';
      if (p < pattern.length() && pattern.charAt(p) == '%') {
        retryPattern = ++p;
        retryText = t;
      } else if (p < pattern.length()
          && (pattern.charAt(p) == '_'
              || same(pattern.charAt(escaped ? p + 1 : p), text.charAt(t)))) {
        p += escaped ? 2 : 1;
        t++;
      } else if (retryPattern >= 0) {
        p = retryPattern;
        t = ++retryText;
      } else {
        return false;
      }
    }
    return pattern.chars().skip(p).allMatch(c -> c == '%');
  }

  private static boolean same(char first, char second) {
    return Ascii.toLowerCase(first) == Ascii.toLowerCase(second);
  }
}
