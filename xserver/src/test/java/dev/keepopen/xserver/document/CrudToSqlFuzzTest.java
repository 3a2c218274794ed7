package dev.keepopen.xserver.document;

import static com.google.common.base.Verify.verify;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlException;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.testing.FuzzTarget;
import dev.keepopen.testing.Hex;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;

/**
 * Any CRUD message is refused with an SQL error or becomes one statement, with paired parentheses,
 * no comment or placeholder, and the client's text inside quotes.
 */
final class CrudToSqlFuzzTest extends FuzzTarget {
  private static final List<Message> KINDS =
      List.of(
          Find.getDefaultInstance(),
          Update.getDefaultInstance(),
          Insert.getDefaultInstance(),
          Delete.getDefaultInstance(),
          CreateView.getDefaultInstance());
  private static final JsonPath INDEXED = JsonPath.parse("$.a");
  private static final List<TableLayout> LAYOUTS =
      List.of(
          TableLayout.UNKNOWN,
          new TableLayout(
              true,
              true,
              Set.of(
                  SearchKey.valueColumn(INDEXED),
                  SearchKey.NUMBER.column(INDEXED),
                  SearchKey.TEXT.column(INDEXED)),
              Set.of(),
              Map.of(),
              TableLayout.Shortcuts.ALL));

  /** Random choices, kept if they make a statement. */
  @Override
  protected List<byte[]> examples() {
    List<byte[]> examples = new ArrayList<>();
    Random random = new Random(1);
    while (examples.size() < 100) {
      byte[] input = new byte[16 + random.nextInt(100)];
      random.nextBytes(input);
      if (translate(input)) {
        examples.add(input);
      }
    }
    // Nested operators whose SQL filled a 256 MB heap.
    examples.add(
        Hex.bytes(
            "1a901a4b1730"
                + "ac".repeat(29)
                + "aeaeaeaeb0"
                + "ae".repeat(15)
                + "ac".repeat(9)
                + "f7"));
    examples.add(
        Hex.bytes(
            "46bb9feb8aac60" + "ac".repeat(29) + "a4ac" + "00".repeat(46) + "acacacacac55f7"));
    // Sort keys that multiplied an operand after it had been counted.
    examples.add(
        Hex.bytes(
            "d59a3863d16018"
                + "d6".repeat(22)
                + "cf4a534f4159575f494e53455254eda5fc1f2769747ec9aa06ed06eda5"));
    return examples;
  }

  /** MariaDB's SQL repeats operands, so a small message can reach the limit on a statement. */
  @Override
  protected long allowance(int inputBytes) {
    return 512L << 20;
  }

  @Override
  protected void consume(byte[] input) {
    translate(input);
  }

  private static boolean translate(byte[] input) {
    MessageChoices choices = new MessageChoices(input);
    boolean mariaDb = choices.choose(4) < 3;
    SqlSyntax syntax =
        SqlSyntax.standard(mariaDb, mariaDb ? 110405 : choices.pick(List.of(80015, 80400)))
            .withSqlMode(
                choices.pick(
                    List.of("", "NO_BACKSLASH_ESCAPES", "ANSI_QUOTES,EMPTY_STRING_IS_NULL")))
            .withCharacterSet(
                CharacterSet.named(choices.pick(List.of("utf8mb4", "utf8mb4", "sjis"))));
    TableLayout layout = choices.pick(LAYOUTS);
    Message message = choices.build(choices.pick(KINDS).newBuilderForType(), 0);
    String sql;
    try {
      sql =
          message instanceof CreateView view
              ? ViewSql.create(view, syntax)
              : new CrudTranslator(bind(CrudMessage.of(message), choices), syntax, layout)
                  .sql(() -> "id");
    } catch (SqlException refusal) {
      return false;
    }
    Bytes bytes = syntax.characterSet().encode(sql);
    // What does not fit the character set is refused before it is sent.
    if (syntax.characterSet().decode(bytes).equals(sql)) {
      checkShape(bytes, syntax);
    }
    return true;
  }

  private static CrudMessage bind(CrudMessage crud, MessageChoices choices) {
    return switch (choices.choose(3)) {
      case 0 -> crud.withStandIns();
      case 1 -> crud.bind(List.of((Scalar) choices.build(Scalar.newBuilder(), 0)));
      default -> crud;
    };
  }

  private static void checkShape(Bytes sql, SqlSyntax syntax) {
    // If a quote were left open, it would swallow the semicolon.
    Bytes closed = syntax.builder().sql(sql).sql(";").build();
    Lexer token = new Lexer(closed, syntax);
    int depth = 0;
    int end = 0;
    for (TokenType type = token.next(); !token.isSymbol(";"); type = token.next()) {
      verify(type != TokenType.END && !token.isSymbol("?"), "a quote is open: %s", sql);
      verify(closed.slice(end, token.start()).toString().isBlank(), "a comment: %s", sql);
      end = token.end();
      verify(
          type != TokenType.WORD
              || !closed.slice(token.start(), end).toString().contains(MessageChoices.MARK),
          "unquoted text: %s",
          sql);
      depth += token.isSymbol("(") ? 1 : token.isSymbol(")") ? -1 : 0;
      verify(depth >= 0, "a stray parenthesis: %s", sql);
    }
    verify(depth == 0 && token.start() == sql.length(), "not one statement: %s", sql);
  }
}
