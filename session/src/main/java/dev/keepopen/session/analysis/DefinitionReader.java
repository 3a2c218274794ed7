package dev.keepopen.session.analysis;

import com.google.common.collect.ImmutableSet;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.analysis.Definition.AutoIncrement;
import dev.keepopen.session.analysis.Definition.Body;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Reads the answers to SHOW CREATE. */
final class DefinitionReader {
  private static final ImmutableSet<String> WRITING =
      Vocabulary.words("insert update delete replace");
  private static final ImmutableSet<String> DEFINING_INDIRECTLY =
      Vocabulary.words("execute global persist persist_only password");

  private static final ImmutableSet<String> TRANSACTIONAL = Vocabulary.words("innodb rocksdb");

  private final SqlSyntax standard;
  private final Predicate<String> isSystemVariable;

  DefinitionReader(SqlSyntax standard, Predicate<String> isSystemVariable) {
    this.standard = standard;
    this.isSystemVariable = isSystemVariable;
  }

  /** A table's expressions cannot call routines, so its names do not matter. */
  Definition table(Bytes sql, List<Body> triggers) {
    TextScan scan = new TextScan(sql, standard);
    AutoIncrement autoIncrement = null;
    String column = "";
    int position = -1;
    boolean atItem = false;
    boolean hasInvisible = false;
    boolean afterEngine = false;
    boolean rollsBack = false;
    while (scan.next()) {
      if (atItem) {
        column = scan.name();
        position++;
      }
      atItem = scan.depth() == 1 && (scan.isSymbol(",") || (position < 0 && scan.isSymbol("(")));
      if (scan.depth() == 1 && scan.keyword().equals("auto_increment")) {
        autoIncrement = new AutoIncrement(column, position);
      }
      rollsBack |= afterEngine && TRANSACTIONAL.contains(scan.name());
      afterEngine =
          scan.depth() == 0 && scan.isSymbol("=") && scan.previousKeyword().equals("engine");
      hasInvisible |= scan.keyword().equals("invisible");
    }
    if (autoIncrement != null && hasInvisible) {
      autoIncrement = new AutoIncrement(autoIncrement.column(), -1);
    }

    Access access = scan.access();
    Body always =
        access.equals(Access.NONE) ? Body.EMPTY : new Body(access, Set.of(), false, false);
    return new Definition(Definition.Type.TABLE, always, triggers, autoIncrement, rollsBack);
  }

  Definition view(Bytes sql) {
    TextScan scan = new TextScan(sql, standard);
    skipPast(scan, () -> scan.keyword().equals("as"));
    skipPast(scan, () -> false);
    Body body = new Body(scan.access(), Set.copyOf(scan.names()), false, false);
    return new Definition(Definition.Type.VIEW, body, List.of(), null, true);
  }

  Definition routine(Definition.Type type, @Nullable Bytes sql, String sqlMode) {
    Body body = program(sql, sqlMode, scan -> scan.isSymbol("("));
    return new Definition(type, body, List.of(), null, true);
  }

  Body trigger(@Nullable Bytes sql, String sqlMode) {
    return program(
        sql,
        sqlMode,
        scan -> scan.keyword().equals("row") && scan.previousKeyword().equals("each"));
  }

  private Body program(@Nullable Bytes sql, String sqlMode, Predicate<TextScan> endsHeader) {
    if (sql == null || !Catalog.canRead(sqlMode)) {
      return Body.UNKNOWN;
    }
    TextScan scan = new TextScan(sql, standard.withSqlMode(sqlMode));
    if (!skipPast(scan, () -> endsHeader.test(scan))) {
      return Body.UNKNOWN;
    }
    boolean opaque = false;
    boolean writes = false;
    boolean mayDefine = false;
    boolean inSet = false;
    boolean atTarget = false;
    String assignee = "";
    String beforeSet = "";
    while (scan.next()) {
      String word = scan.keyword();
      String before = scan.previousKeyword();
      writes |= WRITING.contains(word);
      mayDefine |=
          Vocabulary.DEFINING.contains(word)
              || (DEFINING_INDIRECTLY.contains(word) && (word.equals("execute") || atTarget));
      opaque |=
          Vocabulary.OPAQUE_IN_ROUTINES.contains(word)
              || (before.equals("handler") && !word.equals("for"))
              || (before.equals("truncate") && !scan.isSymbol("("))
              || (before.equals("language") && !word.equals("sql"))
              || (atTarget && scan.type() == TokenType.SYSTEM_VARIABLE)
              || (atTarget && Vocabulary.SPECIAL_SETS.contains(word))
              || (isSystemVariable.test(assignee) && (scan.isSymbol("=") || scan.isSymbol(":=")));
      assignee = atTarget ? scan.name() : "";
      beforeSet = word.equals("set") ? before : beforeSet;
      // The SET in a type's CHARACTER SET starts no statement.
      inSet = word.equals("set") ? !beforeSet.equals("character") : inSet && !scan.isSymbol(";");
      atTarget = inSet && (word.equals("set") || scan.isSymbol(","));
    }
    Access access = opaque || mayDefine ? Access.OPAQUE : scan.access();
    if (access.reads(StateKind.USER_VARIABLES)) {
      access = access.and(Access.changing(StateKind.USER_VARIABLES));
    }
    return new Body(access, Set.copyOf(scan.names()), writes, mayDefine);
  }

  /** Moves on until the test holds, and then forgets the text so far. False if it never does. */
  @CanIgnoreReturnValue
  private static boolean skipPast(TextScan scan, BooleanSupplier found) {
    while (scan.next()) {
      if (found.getAsBoolean()) {
        scan.restart();
        return true;
      }
    }
    return false;
  }
}
