package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;

import dev.keepopen.sql.json.Operand;

/** Gives MariaDB's dates and times the fractions of a second that they have in MySQL. */
final class MariaDbTimes {
  private MariaDbTimes() {}

  /**
   * Text plus an interval is text. MySQL prints six digits of a fraction or none, where MariaDB
   * prints as many as the operand can have.
   */
  static Operand sumOfText(Operand text, String sum) {
    String padded =
        text.constant() == null ? sum : fill("IF(LOCATE('.',#0),RPAD(#0,26,'0'),#0)", sum);
    return new Operand(Operand.Type.STRING, fill("TRIM(TRAILING '.000000' FROM #0)", padded));
  }

  /** A cast to DATETIME or TIME. MySQL rounds to the second, and MariaDB cuts the fraction off. */
  static String cast(String value, String type) {
    return fill("ROUND(CAST(#0 AS #1(6)))", value, type);
  }
}
