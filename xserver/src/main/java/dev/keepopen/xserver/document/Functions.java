package dev.keepopen.xserver.document;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Lists;
import dev.keepopen.proto.MysqlxExpr;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Identifier;
import dev.keepopen.sql.json.Operand;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** The engines' built-in functions, and the types of their results where JSON depends on them. */
final class Functions {
  private static final ImmutableSet<String> AGGREGATES =
      words(
          """
          AVG BIT_AND BIT_OR BIT_XOR COUNT GROUP_CONCAT JSON_ARRAYAGG JSON_OBJECTAGG MAX MIN STD
          STDDEV STDDEV_POP STDDEV_SAMP SUM VARIANCE VAR_POP VAR_SAMP
          """);

  /** These give a DOUBLE unless their arguments are exact numbers. */
  private static final ImmutableSet<String> ARITHMETIC =
      words("ABS AVG CEIL CEILING FLOOR MOD ROUND SUM TRUNCATE");

  /** These give one of their arguments. */
  private static final ImmutableSet<String> CHOICES =
      words("ANY_VALUE COALESCE GREATEST IF IFNULL LEAST MAX MIN");

  private static final ImmutableMap<Operand.Type, ImmutableSet<String>> BY_TYPE =
      ImmutableMap.of(
          Operand.Type.JSON,
          words(
              """
              JSON_ARRAY JSON_ARRAYAGG JSON_ARRAY_APPEND JSON_ARRAY_INSERT JSON_EXTRACT JSON_INSERT
              JSON_KEYS JSON_MERGE JSON_MERGE_PATCH JSON_MERGE_PRESERVE JSON_OBJECT JSON_OBJECTAGG
              JSON_REMOVE JSON_REPLACE JSON_SCHEMA_VALIDATION_REPORT JSON_SEARCH JSON_SET
              ST_ASGEOJSON
              """),
          Operand.Type.BOOLEAN,
          words(
              """
              ISNULL JSON_CONTAINS JSON_CONTAINS_PATH JSON_OVERLAPS JSON_SCHEMA_VALID JSON_VALID
              REGEXP_LIKE
              """),
          Operand.Type.DOUBLE,
          words(
              """
              ACOS ASIN ATAN ATAN2 COS COT DEGREES EXP LN LOG LOG10 LOG2 POW POWER RADIANS RAND SIN
              SQRT STD STDDEV STDDEV_POP STDDEV_SAMP TAN VARIANCE VAR_POP VAR_SAMP
              """),
          Operand.Type.EXACT,
          words(
              """
              ASCII BIT_AND BIT_COUNT BIT_LENGTH BIT_OR BIT_XOR CHARACTER_LENGTH CHAR_LENGTH COUNT
              CRC32 DATEDIFF DAY DAYOFMONTH DAYOFWEEK DAYOFYEAR FIELD FIND_IN_SET HOUR INSTR
              JSON_DEPTH JSON_LENGTH LENGTH LOCATE MICROSECOND MINUTE MONTH OCTET_LENGTH ORD QUARTER
              SECOND SIGN STRCMP TO_DAYS TO_SECONDS UNIX_TIMESTAMP WEEK WEEKDAY WEEKOFYEAR YEAR
              YEARWEEK
              """),
          Operand.Type.STRING,
          words(
              """
              CONCAT CONCAT_WS DATE_FORMAT DAYNAME FORMAT GROUP_CONCAT HEX JSON_PRETTY JSON_QUOTE
              JSON_TYPE JSON_UNQUOTE LCASE LEFT LOWER LPAD LTRIM MD5 MID MONTHNAME REGEXP_REPLACE
              REGEXP_SUBSTR REPEAT REPLACE REVERSE RIGHT RPAD RTRIM SHA SHA1 SHA2 SPACE SUBSTR
              SUBSTRING SUBSTRING_INDEX TIME_FORMAT TO_BASE64 TRIM UCASE UPPER UUID
              """),
          Operand.Type.DATE,
          words("CURDATE CURRENT_DATE DATE FROM_DAYS LAST_DAY MAKEDATE UTC_DATE"),
          Operand.Type.DATETIME,
          words(
              """
              CONVERT_TZ CURRENT_TIMESTAMP LOCALTIME LOCALTIMESTAMP NOW SYSDATE TIMESTAMP
              UTC_TIMESTAMP
              """),
          Operand.Type.TIME,
          words("CURRENT_TIME CURTIME MAKETIME SEC_TO_TIME TIME TIMEDIFF UTC_TIME"),
          Operand.Type.UNKNOWN,
          words(
              """
              ADDDATE ADDTIME AES_DECRYPT AES_ENCRYPT BENCHMARK BIN BINARY BIN_TO_UUID CHAR CHARSET
              COERCIBILITY COLLATION COMPRESS CONNECTION_ID CONV CURRENT_ROLE CURRENT_USER DATABASE
              DEFAULT ELT EXPORT_SET EXTRACTVALUE FORMAT_BYTES FORMAT_PICO_TIME FOUND_ROWS
              FROM_BASE64 FROM_UNIXTIME GEOMCOLLECTION GEOMETRYCOLLECTION GET_LOCK GROUPING
              GTID_SUBSET GTID_SUBTRACT INET6_ATON INET6_NTOA INET_ATON INET_NTOA INSERT INTERVAL
              IS_FREE_LOCK IS_IPV4 IS_IPV4_COMPAT IS_IPV4_MAPPED IS_IPV6 IS_USED_LOCK IS_UUID
              JSON_STORAGE_FREE JSON_STORAGE_SIZE JSON_VALUE LAST_INSERT_ID LINESTRING LOAD_FILE
              MAKE_SET MBRCONTAINS MBRCOVEREDBY MBRCOVERS MBRDISJOINT MBREQUALS MBRINTERSECTS
              MBROVERLAPS MBRTOUCHES MBRWITHIN MULTILINESTRING MULTIPOINT MULTIPOLYGON NAME_CONST
              NULLIF OCT PERIOD_ADD PERIOD_DIFF PI POINT POLYGON QUOTE RANDOM_BYTES REGEXP_INSTR
              RELEASE_ALL_LOCKS RELEASE_LOCK ROW_COUNT SCHEMA SESSION_USER SLEEP SOUNDEX
              STATEMENT_DIGEST STATEMENT_DIGEST_TEXT STR_TO_DATE SUBDATE SUBTIME SYSTEM_USER
              TIME_TO_SEC UNCOMPRESS UNCOMPRESSED_LENGTH UNHEX UPDATEXML USER UUID_SHORT UUID_TO_BIN
              VALIDATE_PASSWORD_STRENGTH VERSION WEIGHT_STRING
              """));

  private static final ImmutableSet<String> RANDOM = words("RAND SYSDATE UUID");
  private static final Pattern SPATIAL = Pattern.compile("ST_[A-Z_]+");

  private Functions() {}

  private static ImmutableSet<String> words(String text) {
    return ImmutableSet.copyOf(
        Splitter.on(CharMatcher.whitespace()).omitEmptyStrings().split(text));
  }

  /** Names are in upper case. */
  static boolean isBuiltIn(String name) {
    return ARITHMETIC.contains(name)
        || CHOICES.contains(name)
        || BY_TYPE.values().stream().anyMatch(names -> names.contains(name))
        || SPATIAL.matcher(name).matches();
  }

  static boolean isAggregate(String name) {
    return AGGREGATES.contains(name);
  }

  /** Whether a second call might give another result or have an effect, for all that is known. */
  static boolean mayVary(String name) {
    return !isBuiltIn(name)
        || requireNonNull(BY_TYPE.get(Operand.Type.UNKNOWN)).contains(name)
        || RANDOM.contains(name);
  }

  /**
   * Whether the expression calls a function whose name, with its schema if any, passes the test.
   */
  static boolean anyCall(Expr expression, Predicate<String> test) {
    List<Expr> parts =
        switch (expression.getType()) {
          case FUNC_CALL -> expression.getFunctionCall().getParamList();
          case OPERATOR -> expression.getOperator().getParamList();
          case ARRAY -> expression.getArray().getValueList();
          case OBJECT ->
              Lists.transform(
                  expression.getObject().getFldList(), MysqlxExpr.Object.ObjectField::getValue);
          case IDENT, LITERAL, PLACEHOLDER, VARIABLE -> List.of();
        };
    Identifier name = expression.getFunctionCall().getName();
    String schema = name.getSchemaName().isEmpty() ? "" : name.getSchemaName() + ".";
    return (expression.getType() == Expr.Type.FUNC_CALL
            && test.test(Ascii.toUpperCase(schema + name.getName())))
        || parts.stream().anyMatch(part -> anyCall(part, test));
  }

  /** A call of a built-in function. */
  static Operand call(String name, List<Operand> arguments) {
    return new Operand(type(name, arguments), name + list(arguments));
  }

  static String list(List<Operand> operands) {
    return operands.stream().map(Operand::sql).collect(joining(",", "(", ")"));
  }

  static Operand.Type type(String name, List<Operand> arguments) {
    if (ARITHMETIC.contains(name)) {
      return arithmeticType(name.equals("MOD") ? arguments : arguments.stream().limit(1).toList());
    }
    if (CHOICES.contains(name)) {
      return commonType(arguments.stream().skip(name.equals("IF") ? 1 : 0).toList());
    }
    return BY_TYPE.entrySet().stream()
        .filter(entry -> entry.getValue().contains(name))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElse(Operand.Type.UNKNOWN);
  }

  /** Arithmetic reads strings and JSON as doubles. */
  static Operand.Type arithmeticType(List<Operand> operands) {
    Operand.Type result = Operand.Type.EXACT;
    for (Operand operand : operands) {
      switch (operand.type()) {
        case DOUBLE, STRING, JSON, BINARY, NULL -> {
          return Operand.Type.DOUBLE;
        }
        case UNKNOWN -> result = Operand.Type.UNKNOWN;
        default -> {}
      }
    }
    return result;
  }

  private static Operand.Type commonType(List<Operand> operands) {
    Set<Operand.Type> types = EnumSet.noneOf(Operand.Type.class);
    operands.forEach(
        operand ->
            types.add(
                operand.type() == Operand.Type.BOOLEAN ? Operand.Type.EXACT : operand.type()));
    types.remove(Operand.Type.NULL);
    if (types.size() == 1) {
      return types.iterator().next();
    }
    if (types.contains(Operand.Type.STRING) && !types.contains(Operand.Type.UNKNOWN)) {
      return Operand.Type.STRING;
    }
    return types.equals(EnumSet.of(Operand.Type.EXACT, Operand.Type.DOUBLE))
        ? Operand.Type.DOUBLE
        : Operand.Type.UNKNOWN;
  }
}
