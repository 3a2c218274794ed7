package dev.keepopen.xserver.document;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The declared type of an index's field. Every part has matched a pattern, so it is safe as SQL.
 *
 * @param name in upper case
 * @param precision digits, or empty; as is the scale
 * @param attributes UNSIGNED, or a character set and collation, after a space; or empty
 */
record IndexType(String name, String precision, String scale, String attributes) {
  /** How a value of the type gets into its column and its key. */
  enum Family {
    NUMBER,
    /** TEXT and BLOB, whose length is that of the key's prefix. */
    PREFIXED,
    GEOJSON,
    FULLTEXT,
    OTHER
  }

  private static final Pattern SYNTAX =
      Pattern.compile(
          "([A-Z]+)(?: INTEGER)?(?: ?\\( *(\\d{1,9}) *(?:, *(\\d{1,9}) *)?\\))?"
              + "( +UNSIGNED|(?: +(?:CHARACTER SET|CHARSET) +\\w+)?(?: +COLLATE +\\w+)?)");
  private static final Pattern OF_ARRAY =
      Pattern.compile(
          "(BINARY|CHAR)\\(\\d+\\)|DATE|(DATETIME|TIME)(\\(\\d\\))?|DECIMAL(\\(\\d+(, *\\d+)?\\))?"
              + "|(UN)?SIGNED( INTEGER)?");

  /** What stands for each type in a column's name. */
  private static final Map<String, String> CODES =
      Splitter.on(' ')
          .withKeyValueSeparator('=')
          .split(
              "TINYINT=it SMALLINT=is MEDIUMINT=im INT=i INTEGER=i BIGINT=ib REAL=fr FLOAT=f"
                  + " DOUBLE=fd DECIMAL=xd NUMERIC=xn DATE=d TIME=dt TIMESTAMP=ds DATETIME=dd"
                  + " YEAR=dy BIT=t CHAR=c TEXT=t BLOB=bt GEOJSON=gj FULLTEXT=ft");

  static IndexType parse(String text, boolean ofArray) {
    String upper = Ascii.toUpperCase(text).strip();
    Matcher parts = SYNTAX.matcher(upper);
    if (parts.matches()) {
      IndexType type =
          new IndexType(
              parts.group(1),
              Strings.nullToEmpty(parts.group(2)),
              Strings.nullToEmpty(parts.group(3)),
              parts.group(4));
      if (ofArray
          ? OF_ARRAY.matcher(upper).matches()
          : type.isValid() && !upper.contains(" INTEGER")) {
        return type;
      }
    }
    throw DocumentError.ARGUMENT_VALUE.exception(
        "Invalid or unsupported type specification "
            + (ofArray ? "for array index '" : "'")
            + text
            + "'");
  }

  private boolean isValid() {
    if (!CODES.containsKey(name)) {
      return false;
    }
    boolean isText = name.equals("CHAR") || name.equals("TEXT");
    boolean sizeless =
        name.equals("DATE") || family() == Family.GEOJSON || family() == Family.FULLTEXT;
    return (precision.isEmpty() || !sizeless)
        && (scale.isEmpty() || (family() == Family.NUMBER && !name.contains("INT")))
        && (attributes.isEmpty() || (isUnsigned() ? family() == Family.NUMBER : isText));
  }

  Family family() {
    return switch (name) {
      case "TINYINT", "SMALLINT", "MEDIUMINT", "INT", "INTEGER", "BIGINT", "SIGNED", "UNSIGNED" ->
          Family.NUMBER;
      case "REAL", "FLOAT", "DOUBLE", "DECIMAL", "NUMERIC" -> Family.NUMBER;
      case "TEXT", "BLOB" -> Family.PREFIXED;
      case "GEOJSON" -> Family.GEOJSON;
      case "FULLTEXT" -> Family.FULLTEXT;
      default -> Family.OTHER;
    };
  }

  /** Whether documents are expected to hold JSON numbers. */
  boolean isNumeric() {
    return family() == Family.NUMBER || name.equals("YEAR");
  }

  boolean isUnsigned() {
    return attributes.strip().equals("UNSIGNED");
  }

  /** Precision and scale in parentheses, or nothing. */
  String size() {
    return precision.isEmpty() ? "" : "(" + precision + (scale.isEmpty() ? "" : "," + scale) + ")";
  }

  String sql() {
    return name + (family() == Family.PREFIXED ? "" : size()) + attributes;
  }

  /** The type's part of a column's name. */
  String code() {
    return CODES.get(name) + precision + (scale.isEmpty() ? "" : "_" + scale);
  }
}
