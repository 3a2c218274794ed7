package dev.keepopen.sql.json;

import com.google.common.primitives.Longs;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/**
 * A SQL expression, and the type that MySQL would give it.
 *
 * @param sql needs no parentheses around it
 * @param constant what the value is as JSON, if that is known before the statement runs
 */
public record Operand(Type type, String sql, @Nullable JsonValue constant) {
  public static final Operand NULL = new Operand(Type.NULL, "NULL", JsonValue.Null.VALUE);

  /** The distinctions that matter when a value meets JSON. */
  public enum Type {
    /** On MariaDB: text with the strings of {@link JsonText#respell} and no leading space. */
    JSON,
    NULL,
    BOOLEAN,
    /** An integer or a DECIMAL. */
    EXACT,
    DOUBLE,
    STRING,
    BINARY,
    DATE,
    DATETIME,
    TIME,
    /** Only the engine knows, as for a column. */
    UNKNOWN
  }

  public Operand(Type type, String sql) {
    this(type, sql, null);
  }

  public static Operand json(String sql) {
    return new Operand(Type.JSON, sql);
  }

  public static Operand condition(String sql) {
    return new Operand(Type.BOOLEAN, sql);
  }

  public static Operand of(boolean value) {
    return new Operand(Type.BOOLEAN, value ? "TRUE" : "FALSE", new JsonValue.Bool(value));
  }

  /** A numeric literal, which must also be a JSON number. */
  public static Operand number(String digits) {
    Type type = digits.contains("e") || digits.contains("E") ? Type.DOUBLE : Type.EXACT;
    Long small = Longs.tryParse(digits);
    return new Operand(
        type,
        digits,
        small != null ? new JsonValue.Int(BigInteger.valueOf(small)) : JsonReader.cast(digits));
  }

  public boolean isJson() {
    return type == Type.JSON;
  }

  public boolean isNumber() {
    return type == Type.EXACT || type == Type.DOUBLE;
  }

  /** The value of a string literal, or null for anything else. */
  public @Nullable String stringLiteral() {
    return type == Type.STRING && constant instanceof JsonValue.Text text ? text.value() : null;
  }
}
