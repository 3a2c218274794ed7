package dev.keepopen.sql;

/** What a token is. Comments and white space are no tokens. */
public enum TokenType {
  /** A keyword or an unquoted name. */
  WORD,
  QUOTED_NAME,
  STRING,
  NUMBER,
  /** {@code @name}, quoted or not. */
  USER_VARIABLE,
  /** The {@code @@} alone; scope and name are tokens of their own. */
  SYSTEM_VARIABLE,
  /** One character, or one of {@code := -> ->>}. */
  SYMBOL,
  END
}
