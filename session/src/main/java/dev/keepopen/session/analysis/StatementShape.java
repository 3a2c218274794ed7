package dev.keepopen.session.analysis;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.analysis.StatementInfo.Defines;
import dev.keepopen.session.analysis.StatementInfo.FoundRows;
import dev.keepopen.session.analysis.StatementInfo.Kind;
import dev.keepopen.session.analysis.StatementInfo.TableUse;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.sql.TokenType;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Follows the clauses of queries and data changes, token by token, as far as sharing needs. */
final class StatementShape {
  private static final ImmutableSet<String> PLAIN_VERBS =
      Vocabulary.words("select with insert replace update delete call do");
  private static final ImmutableSet<String> WITHOUT_ROWS =
      Vocabulary.words("insert update delete replace commit start use");
  private static final ImmutableSet<String> MODIFIERS =
      Vocabulary.words("low_priority high_priority delayed quick ignore into");
  private static final ImmutableSet<String> ABOUT_LOGINS =
      Vocabulary.words("grant revoke privileges user role database schema");

  private static final ImmutableSet<String> CAN_HIDE_EFFECTS =
      Vocabulary.words("view trigger function procedure package rename");

  /** An unknown number of statements leave the last one's values, or none. */
  private static final Access PROGRAM =
      Access.changing(StateKind.FOUND_ROWS)
          .and(Access.changing(StateKind.LAST_INSERT_ID))
          .and(Access.changing(StateKind.CONDITIONS));

  private final TextScan scan;
  private final Dialect dialect;

  private int statements;
  private int position; // of the token in its statement
  private String verb = "";
  private boolean allPlain = true;
  private boolean mayHaveRows;
  private boolean resultAfterRows;
  private boolean mayDefine;
  private boolean aboutLogins;
  private boolean temporary;
  private boolean assignsInto;
  private boolean nestedWrite;

  private @Nullable Name target;
  private boolean inHead = true;
  private boolean joinsOrSelects;
  private boolean hidesCount;
  private boolean hasFrom;
  private boolean readsTable;
  private Operand lastLimit = Operand.UNKNOWN;
  private boolean inLimit;
  private Operand offset = Operand.ZERO;

  StatementShape(TextScan scan, Dialect dialect) {
    this.scan = scan;
    this.dialect = dialect;
  }

  boolean isAtStart() {
    return position == 0;
  }

  /** Takes in the scan's present token. */
  void accept() {
    if (scan.isSymbol(";")) {
      position = 0;
      return;
    }
    String word = scan.keyword();
    if (position++ == 0) {
      startStatement(word);
    } else if (statements == 1) {
      followHead(word);
      followClauses(word);
    }
    mayHaveRows |= word.equals("returning");
    assignsInto |=
        scan.type() == TokenType.USER_VARIABLE && (hidesCount || !isSingleDataStatement());
    if (!allPlain) {
      mayDefine |=
          Vocabulary.DEFINING.contains(word)
              || word.equals("call")
              || word.equals("execute")
              || word.equals("password")
              || word.equals("role");
      aboutLogins |= position <= 4 && ABOUT_LOGINS.contains(word);
      aboutLogins |= word.equals("privileges");
      temporary |= position <= 4 && word.equals("temporary");
    }
  }

  private void startStatement(String word) {
    resultAfterRows |= mayHaveRows;
    mayHaveRows |= !WITHOUT_ROWS.contains(word);
    boolean parenthesized = scan.isSymbol("(");
    hidesCount |= parenthesized;
    mayDefine |= word.equals("call");
    allPlain &= parenthesized || PLAIN_VERBS.contains(word);
    if (statements++ == 0) {
      verb = parenthesized ? "select" : word;
    }
  }

  /** The head of a data change runs up to the end of its tables. */
  private void followHead(String word) {
    if (!inHead) {
      return;
    }
    switch (verb) {
      case "insert", "replace" -> {
        boolean part = !scan.name().isEmpty() && (target == null || !scan.qualifier().isEmpty());
        if (part && !MODIFIERS.contains(word)) {
          target = new Name(scan.qualifier(), scan.name(), false);
        }
        inHead = part || scan.isSymbol(".");
      }
      case "update" -> {
        inHead = !word.equals("set");
        joinsOrSelects |= scan.isSymbol(",") || scan.isSymbol("(") || word.endsWith("join");
      }
      case "delete" -> {
        inHead = MODIFIERS.contains(word);
        joinsOrSelects |= !inHead && !word.equals("from");
      }
      default -> inHead = false;
    }
  }

  private void followClauses(String word) {
    String before = scan.previousKeyword();
    if (scan.depth() == 0 || (scan.depth() == 1 && scan.isSymbol("("))) {
      readsTable |= before.equals("from") && !word.equals("dual");
      followLimit(before);
    }
    switch (word) {
      case "select", "table" -> joinsOrSelects = true;
      case "using" -> joinsOrSelects |= scan.depth() == 0;
      case "from" -> hasFrom = true;
      case "sql_calc_found_rows", "fetch", "examined", "procedure" -> hidesCount = true;
      case "into" -> hidesCount |= isQuery();
      case "union", "except", "intersect" -> hidesCount |= scan.depth() == 0;
      case "update", "delete" -> nestedWrite |= verb.equals("with") && !before.equals("for");
      default -> {}
    }
  }

  private void followLimit(String before) {
    if (before.equals("limit")) {
      lastLimit = scan.operand();
      inLimit = true;
    } else if (inLimit && scan.isSymbol(",")) {
      offset = lastLimit;
    } else if (before.equals("offset") && (inLimit || scan.type() == TokenType.NUMBER)) {
      offset = scan.operand();
    }
  }

  private boolean isQuery() {
    return verb.equals("select") || verb.equals("with");
  }

  private boolean isSingleDataStatement() {
    return statements == 1 && allPlain && !verb.equals("call");
  }

  boolean isSingle() {
    return statements == 1;
  }

  /** Whether it has nothing but queries, data changes and calls. */
  boolean isPlain() {
    return allPlain && statements > 0;
  }

  boolean hasResultAfterRows() {
    return resultAfterRows;
  }

  Operand offset() {
    return offset;
  }

  /**
   * The outline of a plain text.
   *
   * @param translated we may respell a part of it with a subquery
   */
  Outline outline(boolean translated) {
    Access access = assignsInto ? Access.changing(StateKind.USER_VARIABLES) : Access.NONE;
    if (!isSingleDataStatement() || nestedWrite || verb.equals("do")) {
      // Until the catalog knows a procedure, it may be one that changes definitions.
      Defines defines = mayDefine ? Defines.UNKNOWN : Defines.NOTHING;
      return Outline.withObjects(Kind.PROGRAM, access.and(PROGRAM), null, defines);
    }
    if (isQuery()) {
      FoundRows found = hidesCount ? FoundRows.HIDDEN : FoundRows.ROWS_RETURNED;
      boolean mayUseTable = hasFrom || translated || callsRoutine();
      TableUse use = readsTable ? TableUse.SOME : mayUseTable ? TableUse.UNKNOWN : TableUse.NONE;
      return new Outline(Kind.QUERY, access, true, null, found, use, Defines.NOTHING);
    }
    boolean countsRows = joinsOrSelects || translated;
    boolean matched = !countsRows && verb.equals("update") && dialect.updateSetsFoundRows();
    return new Outline(
        target != null ? Kind.INSERT : Kind.UPDATE,
        countsRows ? access.and(Access.changing(StateKind.FOUND_ROWS)) : access,
        true,
        target,
        matched ? FoundRows.ROWS_MATCHED : FoundRows.UNCHANGED,
        TableUse.SOME,
        Defines.NOTHING);
  }

  private boolean callsRoutine() {
    return !scan.names().isEmpty() && scan.names().stream().anyMatch(Name::mustBeRoutine);
  }

  Outline opaqueOutline() {
    Defines defines = mayDefine || verb.equals("binlog") ? Defines.UNKNOWN : Defines.NOTHING;
    if (Vocabulary.DEFINING.contains(verb) && (isSingle() || verb.equals("create"))) {
      // A routine's text has semicolons, so a CREATE may be one statement or the first of several.
      boolean harmless = isSingle() && (temporary || verb.equals("flush")) && !aboutLogins;
      boolean logins =
          aboutLogins
              || (!isSingle() && (namesAny(ABOUT_LOGINS) || namesAny(Set.of("call", "execute"))));
      defines = harmless ? Defines.NOTHING : logins ? Defines.PRIVILEGES : Defines.OBJECTS;
    } else if (isSingle() && (verb.equals("show") || verb.equals("prepare"))) {
      defines = Defines.NOTHING;
    }
    Kind kind = isSingle() && verb.equals("lock") ? Kind.LOCK_TABLES : Kind.OTHER;
    // Others distrust a change's names while it runs, which a long ALTER TABLE should spare them.
    boolean hidesNothing =
        isSingle()
            && kind == Kind.OTHER
            && scan.access().equals(Access.NONE)
            && !namesAny(CAN_HIDE_EFFECTS);
    return new Outline(
        kind, Access.OPAQUE, !hidesNothing, null, FoundRows.UNCHANGED, TableUse.UNKNOWN, defines);
  }

  private boolean namesAny(Set<String> words) {
    return scan.names().stream().anyMatch(each -> words.contains(each.name()));
  }
}
