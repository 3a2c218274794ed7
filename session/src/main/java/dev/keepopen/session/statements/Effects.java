package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.image.UntrackedState;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.stream.IntStream;

/** Records what a statement did that no tracker reports. */
final class Effects {
  /** Names that make a statement worth a look wherever they stand. */
  static final ImmutableList<String> NAMES =
      ImmutableList.<String>builder()
          .add("GET_LOCK", "RELEASE_ALL_LOCKS", "NEXTVAL", "NEXT")
          .addAll(SessionState.UNREADABLE_VARIABLES)
          .build();

  private static final String SAVEPOINT = "SAVEPOINT";

  /** A CREATE TABLE that fails with one of these was parsed, so the engine has counted it. */
  private static final ImmutableSet<Integer> FAILURES_AFTER_PARSING =
      ImmutableSet.of(1044, 1049, 1050, 1054, 1060, 1062, 1142, 1146, 1792);

  private final StatementContext context;
  private final SessionState state;
  private final UntrackedState untracked;
  private final Tokens tokens;

  Effects(StatementContext context, Tokens tokens) {
    this.context = context;
    this.state = context.state();
    this.untracked = context.link().untracked();
    this.tokens = tokens.subject();
  }

  void succeeded() {
    mayHaveRun();
    if (Statements.assignsUserVariable(tokens)) {
      state.trackers().stateChanged();
    }
    if (Statements.flushesPrivileges(tokens)) {
      context.server().privilegesFlushed();
    }
    int last = tokens.size() - 1;
    switch (tokens.type(0) == TokenType.WORD ? tokens.lowerCaseName(0) : "") {
      case "create" -> created();
      case "drop" -> dropped();
      case "rename", "alter" -> {
        if (indexOf("RENAME") >= 0) {
          untracked.tableRenamed();
        }
      }
      case "handler" -> handler(last);
      case "xa" -> xa();
      case "savepoint" -> {
        // With autocommit off, a savepoint can exist before the transaction does.
        if (!state.status().has(ServerStatus.AUTOCOMMIT)) {
          untracked.hold(Pin.TRANSACTION, SAVEPOINT);
        }
      }
      case "commit", "rollback", "begin", "start" -> {
        if (indexOf("TO") < 0) {
          untracked.release(Pin.TRANSACTION, SAVEPOINT);
        }
      }
      case "flush", "lock", "unlock", "backup" -> serverLocks();
      default -> {}
    }
  }

  void failed(SqlError error) {
    mayHaveRun();
    if (FAILURES_AFTER_PARSING.contains(error.code())) {
      countCreation();
    }
  }

  /** A statement can fail after any part of it has run. */
  private void mayHaveRun() {
    if (outlivesReset()) {
      context.link().onLink().singleUse = true;
    }
    if (tokens.is(0, "BINLOG")) {
      untracked.hold(Pin.UNKNOWN, "BINLOG"); // Later events depend on the description in the first.
    }
    if (Statements.runsProgram(tokens)) {
      state.setSuspect(true);
    } else if (Statements.isStored(tokens)) {
      return;
    }
    for (int i = 0; i < tokens.size(); i++) {
      boolean nextValue =
          tokens.is(i, "NEXTVAL") || (tokens.is(i, "NEXT") && tokens.is(i + 2, "FOR"));
      if (nextValue && context.engine().dialect().hasSequences()) {
        untracked.hold(Pin.SEQUENCE, Pin.SEQUENCE);

      } else if (tokens.isName(i) && tokens.isSymbol(i + 1, "(") && !showsLocks()) {
        namedLocks(i);
      } else if (tokens.is(0, "SET")) {
        assigned(i);
      }
    }
  }

  /** These belong to the engine's thread, or no engine promises that a reset undoes them. */
  private boolean outlivesReset() {
    return tokens.is(0, "BINLOG")
        || tokens.is(0, "BACKUP")
        || (tokens.is(0, "LOCK") && tokens.is(1, "INSTANCE"))
        || (tokens.is(0, "SET") && (tokens.is(1, "RESOURCE") || tokens.is(2, "AUTHORIZATION")));
  }

  private void assigned(int index) {
    String name = tokens.lowerCaseName(index);
    if (name.equals("global") || name.equals("persist")) {
      state.globalsChanged();
    } else if (SessionState.UNREADABLE_VARIABLES.contains(name)) {
      untracked.hold(Pin.VARIABLES, name);
    }
  }

  /** Trackers leave out the collation in SET NAMES, and MariaDB's can name the character set. */
  void recordCollation() {
    for (int i = 1; tokens.is(0, "SET") && i < tokens.size(); i++) {
      boolean names = tokens.is(i - 3, "NAMES") && tokens.is(i - 1, "COLLATE");
      boolean assigned =
          tokens.is(i - 2, "COLLATION_CONNECTION")
              && !tokens.is(i - 3, "GLOBAL")
              && !tokens.is(i - 4, "GLOBAL")
              && (i + 1 == tokens.size() || tokens.isSymbol(i + 1, ","));
      boolean spelled = tokens.isName(i) || tokens.type(i) == TokenType.STRING;
      if ((names || assigned) && spelled && !tokens.is(i, "DEFAULT")) {
        state.variableChanged("collation_connection", tokens.value(i));
      }
    }
  }

  private void namedLocks(int function) {
    if (tokens.lowerCaseName(function).equals("get_lock")) {
      boolean literal =
          tokens.type(function + 2) == TokenType.STRING && tokens.isSymbol(function + 3, ",");
      if (literal) {
        untracked.lockRequested(tokens.text(function + 2), tokens.value(function + 2));
      } else {
        untracked.unknownLockRequested();
      }
    } else if (tokens.size() == 4 && tokens.is(function, "RELEASE_ALL_LOCKS")) {
      untracked.allLocksReleased();
    }
  }

  /** Locks on the whole server, which the transaction tracker does not count as table locks. */
  private void serverLocks() {
    boolean backup = tokens.is(0, "BACKUP") || tokens.is(1, "INSTANCE");
    String kind = backup ? tokens.is(1, "STAGE") ? "stage" : "backup" : "flush";
    if (tokens.is(0, "UNLOCK") || tokens.is(1, "UNLOCK") || (backup && tokens.is(2, "END"))) {
      untracked.release(Pin.TABLE_LOCK, kind);
    } else if (backup || (tokens.is(0, "FLUSH") && indexOf("LOCK") + indexOf("EXPORT") > 0)) {
      untracked.hold(Pin.TABLE_LOCK, kind);
    }
  }

  private void xa() {
    if (tokens.is(1, "START") || tokens.is(1, "BEGIN")) {
      untracked.hold(Pin.TRANSACTION, UntrackedState.XA);
    } else if (tokens.is(1, "COMMIT") || tokens.is(1, "ROLLBACK")) {
      untracked.release(Pin.TRANSACTION, UntrackedState.XA);
    }
  }

  private void handler(int last) {
    int verb = tokens.isSymbol(2, ".") ? 4 : 2;
    if (tokens.is(verb, "OPEN")) {
      untracked.hold(Pin.HANDLER, tokens.lowerCaseName(last > verb ? last : verb - 1));
    } else if (tokens.is(verb, "CLOSE")) {
      untracked.release(Pin.HANDLER, tokens.lowerCaseName(verb - 1));
    }
  }

  private void created() {
    countCreation();
    int kind = tokens.is(1, "OR") ? 3 : 1;
    if (tokens.is(kind, "TEMPORARY")) {
      untracked.temporaryTables().add(tableAt(kind + (tokens.is(kind + 2, "IF") ? 5 : 2)));
      state.setSuspect(true);
    }
  }

  private void countCreation() {
    int kind = tokens.is(1, "OR") ? 3 : 1;
    boolean temporary = tokens.is(kind, "TEMPORARY") && tokens.is(kind + 1, "TABLE");
    boolean counted =
        temporary
            || (tokens.is(kind, "TABLE")
                && context.engine().dialect().temporaryTableCounter().equals("Com_create_table"));
    if (tokens.is(0, "CREATE") && counted) {
      untracked.count(UntrackedState.Counted.CREATE_TABLE);
    }
  }

  private void dropped() {
    int kind = tokens.is(1, "TEMPORARY") ? 2 : 1;
    if (!tokens.is(kind, "TABLE") && !tokens.is(kind, "TABLES")) {
      return;
    }
    int first = kind + (tokens.is(kind + 1, "IF") ? 3 : 1);
    for (int i = first; i < tokens.size(); i++) {
      if (i == first || tokens.isSymbol(i - 1, ",")) {
        UntrackedState.Table table = tableAt(i);
        untracked.release(Pin.HANDLER, Ascii.toLowerCase(table.name()));
        if (untracked.temporaryTables().remove(table)) {
          state.trackers().stateChanged();
        }
      }
    }
  }

  private UntrackedState.Table tableAt(int index) {
    return tokens.isSymbol(index + 1, ".")
        ? new UntrackedState.Table(nameAt(index), nameAt(index + 2))
        : new UntrackedState.Table(state.schema(), nameAt(index));
  }

  private String nameAt(int index) {
    return tokens.isName(index) ? tokens.value(index) : "";
  }

  private boolean showsLocks() {
    PooledLink link = context.link().current();
    return link == null || link.node().showsLocks();
  }

  private int indexOf(String keyword) {
    return IntStream.range(0, tokens.size())
        .filter(i -> tokens.is(i, keyword))
        .findFirst()
        .orElse(-1);
  }
}
