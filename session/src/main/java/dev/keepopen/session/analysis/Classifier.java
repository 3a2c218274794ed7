package dev.keepopen.session.analysis;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.sql.Digest;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.Collection;
import java.util.Set;

/** Makes a {@link StatementInfo} from text. Safe to use from any thread. */
public final class Classifier {
  /** The first words of the statements that we take part in. */
  private static final ImmutableSet<String> INTERCEPTED =
      Vocabulary.words(
          """
          kill shutdown show flush call set create alter rename drop prepare execute deallocate
          handler xa savepoint lock unlock backup get binlog
          """);

  private final WordSet ownVariables;
  private final WordSet ownNames;
  private final Dialect dialect;

  /**
   * Makes one for a server.
   *
   * @param ownVariables the system variables that we keep
   * @param ownNames other names that make us look at a statement wherever they stand
   */
  public Classifier(Collection<String> ownVariables, Collection<String> ownNames, Dialect dialect) {
    this.ownVariables = WordSet.of(ownVariables);
    this.ownNames = WordSet.of(ownNames);
    this.dialect = dialect;
  }

  /** Whether running the statement could change definitions or privileges. */
  public static boolean mayDefine(Tokens statement) {
    TextScan scan = new TextScan(statement.sql(), statement.syntax());
    scan.next();
    return !Set.of("select", "insert", "replace", "update", "delete", "do", "with", "show")
        .contains(scan.keyword());
  }

  /** Whether the text is, or starts like, a change of definitions or privileges. */
  public static boolean defines(Bytes sql, SqlSyntax syntax) {
    return Vocabulary.DEFINING.contains(
        Tokens.ofFirstStatement(sql, syntax).subject().lowerCaseName(0));
  }

  public StatementInfo classify(Bytes sql, SqlSyntax syntax) {
    TextScan scan = new TextScan(sql, syntax);
    StatementShape shape = new StatementShape(scan, dialect);
    Digest digest = new Digest(sql);
    String verb = "";
    boolean intercepted = false;
    boolean ownValues = false;
    boolean setsOwn = false;
    boolean translated = false;
    boolean variablesMayFollow = false;
    while (scan.next()) {
      Lexer token = scan.token();
      verb = shape.isAtStart() ? scan.keyword() : verb;
      intercepted |= shape.isAtStart() && INTERCEPTED.contains(scan.keyword());
      shape.accept();
      digest.accept(scan.type(), token);
      variablesMayFollow |= scan.type() == TokenType.SYSTEM_VARIABLE;
      ownValues |=
          scan.type() == TokenType.USER_VARIABLE
              || token.isAnyOf(ownNames)
              || (variablesMayFollow && token.isAnyOf(ownVariables));
      setsOwn |= intercepted && token.isAnyOf(ownVariables);
      translated |= dialect.mayNeedTranslation(token, verb);
    }
    ownValues |= scan.asksForUser();
    // Clients look in the columns' status for another result, and a link learns of it only later.
    boolean attention = intercepted || ownValues || translated || shape.hasResultAfterRows();
    Outline outline =
        shape.isPlain() ? shape.outline(translated) : otherOutline(shape, sql, syntax, ownValues);
    return new StatementInfo(
        outline.kind(),
        scan.access().and(outline.access()),
        outline.namesObjects() ? scan.names() : Set.of(),
        outline.target(),
        outline.foundRows(),
        shape.offset(),
        outline.tableUse(),
        outline.defines(),
        attention,
        ownValues || setsOwn,
        (intercepted || variablesMayFollow) && ShortStatements.isBrief(sql, syntax),
        digest.hash());
  }

  private static Outline otherOutline(
      StatementShape shape, Bytes sql, SqlSyntax syntax, boolean ownValues) {
    Outline known = shape.isSingle() ? ShortStatements.outline(sql, syntax, ownValues) : null;
    return known != null ? known : shape.opaqueOutline();
  }
}
