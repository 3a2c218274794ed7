package dev.keepopen.sql.mysql;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import dev.keepopen.sql.json.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The functions that MariaDB lacks, written with those that it has. */
final class Functions {
  static final WordSet NAMES =
      Keywords.words(
          """
          any_value bin_to_uuid is_uuid regexp_like uuid_to_bin version
          grouping json_schema_validation_report json_storage_free json_storage_size json_value
          lag lead regexp_instr regexp_replace regexp_substr
          """);

  /** After these, a name with a parenthesis is no call of a built-in function. */
  private static final WordSet BEFORE_OBJECT =
      Keywords.words("call exists function index into key procedure references table view");

  private static final String DIGITS = "[0-9a-fA-F]";

  /** With dashes, with dashes and braces, or bare. */
  private static final String UUID =
      "'^(D{8}(-D{4}){3}-D{12}|[{]D{8}(-D{4}){3}-D{12}[}]|D{32})$(?!.)(?![[:space:]])'"
          .replace("D", DIGITS);

  /** CONCAT makes text of what UUID() returns, which in MariaDB has a type of its own. */
  private static final String IS_UUID = "(CAST(CONCAT(#0) AS BINARY) REGEXP " + UUID + ")";

  private static final String BARE_DIGITS = "REPLACE(REPLACE(REPLACE(#0,'-',''),'{',''),'}','')";
  private static final String DASHED =
      "LOWER(INSERT(INSERT(INSERT(INSERT(LEFT(HEX(%s),32),21,0,'-'),17,0,'-'),13,0,'-'),9,0,'-'))";

  private final Tokens tokens;
  private final String name;
  private final List<Span> arguments;

  private Functions(Tokens tokens, int name) {
    this.tokens = tokens;
    this.name = tokens.lowerCaseName(name);
    arguments = Span.inside(tokens, name + 1).items();
  }

  static void translate(Rewrite statement) {
    Nesting.resolve(statement, Functions::replaceOutermost);
  }

  private static void replaceOutermost(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.isAnyOf(i, NAMES)
          && tokens.isSymbol(i + 1, "(")
          && tokens.closing(i + 1) < tokens.size()
          && !tokens.isSymbol(i - 1, ".")
          && !tokens.isAnyOf(i - 1, BEFORE_OBJECT)) {
        Bytes replacement = new Functions(tokens, i).replacement();
        if (replacement != null) {
          rewrite.replace(i, tokens.closing(i + 1), replacement);
          i = tokens.closing(i + 1);
        }
      }
    }
  }

  /** Null if the call is good as it is. */
  private @Nullable Bytes replacement() {
    return switch (name) {
      case "version" -> arguments.isEmpty() ? fill("CONCAT('" + MySqlSyntax.VERSION + "')") : null;
      case "any_value" -> taking(1, 1).fill("COALESCE(#0)");
      case "is_uuid" -> taking(1, 1).fill(IS_UUID);
      case "uuid_to_bin" -> taking(1, 2).uuidToBin();
      case "bin_to_uuid" -> taking(1, 2).binToUuid();
      case "regexp_like" -> taking(2, 3).regexpLike();
      case "regexp_instr", "regexp_substr" ->
          refuseIf(arguments.size() > 2, " with a position, an occurrence or a match type");
      case "regexp_replace" ->
          refuseIf(arguments.size() > 3, " with a position, an occurrence or a match type");
      case "lag", "lead" -> refuseIf(arguments.size() > 2, " with a default");
      case "json_value" ->
          refuseIf(
              arguments.size() == 2
                  && (arguments.get(1).find("RETURNING") >= 0 || arguments.get(1).find("ON") >= 0),
              " with RETURNING, ON EMPTY or ON ERROR");
      default -> refuseIf(true, "");
    };
  }

  private Functions taking(int least, int most) {
    if (arguments.size() < least || arguments.size() > most) {
      throw new SqlException(MySqlError.PARAMETER_COUNT.error(name));
    }
    return this;
  }

  private @Nullable Bytes refuseIf(boolean condition, String form) {
    if (condition) {
      throw MySqlError.refusal(Ascii.toUpperCase(name) + "()" + form);
    }
    return null;
  }

  private Bytes uuidToBin() {
    String digits = swapped(BARE_DIGITS, "(.{8})(.{4})(.{4})");
    return checked(IS_UUID, "LEFT(UNHEX(" + digits + "),16)");
  }

  private Bytes binToUuid() {
    String bytes =
        arguments.size() == 1 ? "#0" : "UNHEX(" + swapped("HEX(#0)", "(.{4})(.{4})(.{8})") + ")";
    return checked("(LENGTH(#0)=16)", DASHED.formatted(bytes));
  }

  /** A true second argument makes the first and the third group of digits change places. */
  private String swapped(String digits, String groups) {
    return arguments.size() == 1
        ? digits
        : "REGEXP_REPLACE(CAST(%s AS BINARY),'^%s',IF(#1,%s,%s))"
            .formatted(digits, groups, Sql.bytes("\\3\\2\\1"), Sql.bytes("\\0"));
  }

  /** The value, after a test of the first argument that fails the statement as MySQL does. */
  private Bytes checked(String isValid, String value) {
    String failure = Sql.failure(MySqlError.WRONG_VALUE_FOR_FUNCTION.error(name));
    String template = "IF(" + isValid + " IS FALSE," + failure + "," + value + ")";
    if (!arguments.get(0).any(i -> tokens.isSymbol(i, "?"))) {
      return fill(template);
    }
    // A parameter cannot be named twice, but a derived table's column can. That sees no columns.
    if (arguments.stream().anyMatch(argument -> argument.any(this::mayBeColumn))) {
      return fill(value);
    }
    String row = arguments.size() == 1 ? "#0 `$0`" : "#0 `$0`,#1 `$1`";
    return fill(
        "(SELECT " + Sql.fill(template, "`$0`", "`$1`") + " FROM (SELECT " + row + ") `$t`)");
  }

  private boolean mayBeColumn(int index) {
    return tokens.isName(index)
        && !tokens.isSymbol(index + 1, "(")
        && !Keywords.isReserved(tokens, index);
  }

  private Bytes regexpLike() {
    if (arguments.size() == 2) {
      return fill("((#0) REGEXP (#1))");
    }
    Span type = arguments.get(2);
    if (type.size() != 1 || tokens.type(type.from()) != TokenType.STRING) {
      throw MySqlError.refusal("REGEXP_LIKE() with a match type that is not a string literal");
    }
    StringBuilder options = new StringBuilder();
    for (char flag : tokens.value(type.from()).toCharArray()) {
      options.append(
          switch (flag) {
            case 'c' -> "(?-i)";
            case 'i' -> "(?i)";
            case 'm' -> "(?m)";
            case 'n' -> "(?s)";
            case 'u' -> ""; // MariaDB knows only Unix line ends.
            default -> throw ErrorCode.WRONG_ARGUMENTS.exception(name);
          });
    }
    return fill("((#0) REGEXP CONCAT('" + options + "(?:)',#1))");
  }

  private Bytes fill(String template) {
    return Templates.fill(
        tokens.syntax(), template, arguments.stream().map(Span::text).toArray(Bytes[]::new));
  }
}
