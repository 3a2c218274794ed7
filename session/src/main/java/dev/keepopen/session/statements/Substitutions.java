package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.SessionProfile;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.net.InetAddress;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Puts our values where a statement reads what the engine does not know, or knows differently. */
final class Substitutions {
  /** Beside these, the engine's own thread id is the one that CONNECTION_ID() has to match. */
  private static final ImmutableSet<String> ENGINE_THREAD_VIEWS =
      ImmutableSet.of("innodb_trx", "metadata_lock_info", "ps_thread_id", "processlist_id");

  /** After one of these, {@code user()} is a table with no list of columns, or a procedure. */
  private static final WordSet BEFORE_OBJECT =
      WordSet.of("INTO", "INSERT", "REPLACE", "IGNORE", "CALL");

  /** From this version on, MariaDB's SESSION_USER() is the account. */
  private static final int SESSION_USER_IS_ACCOUNT = 11_07_00;

  private final StatementContext context;
  private final Tokens tokens;
  private final VirtualTables tables;
  private boolean variesOverTime;
  private @Nullable Boolean wantsSessionId;

  Substitutions(StatementContext context, Tokens tokens) {
    this.context = context;
    this.tokens = tokens;
    this.tables = new VirtualTables(context, tokens);
  }

  CompletableFuture<Rewrite> withCurrentValues() {
    if (tables.listSessions()) {
      return ProcessList.read(context, ProcessList.SHOW).thenApply(list -> substitute(list, true));
    }
    return completedFuture(null).thenApply(nothing -> substitute(null, true));
  }

  /** A rewrite that is good for a statement's metadata, and for running it unless it varies. */
  Rewrite forPreparing() {
    return substitute(null, false);
  }

  /** Whether the rewrite that was made would be out of date at a later execution. */
  boolean variesOverTime() {
    return variesOverTime;
  }

  private Rewrite substitute(@Nullable ProcessList list, boolean running) {
    Rewrite rewrite = new Rewrite(tokens);
    if (Statements.isStored(tokens)) {
      return rewrite;
    }
    variesOverTime = tables.substitute(rewrite, list);
    if (running) {
      CarriedAnswers.substitute(rewrite, context.link());
    }
    for (int i = 0; i < tokens.size(); i++) {
      VariableReference reference = VariableReference.at(tokens, i, context.server().globals());
      if (reference != null && !SetStatement.isTarget(tokens, i)) {
        rewrite.replace(i, reference.last(), value(reference));
        variesOverTime = true;
      } else if (isCall(i, "CONNECTION_ID") && tokens.isSymbol(i + 2, ")") && wantsSessionId()) {
        // The branch that is never taken gives the value the engine's type.
        rewrite.replace(
            i, i + 2, "(IF(TRUE, CAST(" + context.sessionId() + " AS UNSIGNED), CONNECTION_ID()))");
      } else if (callsUser(i) && engineSeesAnotherHost()) {
        rewrite.replace(i, i + 2, userAtClientHost());
      } else if (running
          && context.state().missingSchema() != null
          && (isCall(i, "DATABASE") || isCall(i, "SCHEMA"))
          && tokens.isSymbol(i + 2, ")")) {
        SqlBuilder schema =
            tokens.syntax().builder().sql("IFNULL(DATABASE(), ").string(context.state().schema());
        rewrite.replace(i, i + 2, schema.sql(")").build());
      } else if (isCall(i, "IS_USED_LOCK") && tokens.closing(i + 1) < tokens.size()) {
        variesOverTime = true;
        if (running) {
          mapThreadToSession(rewrite, i, tokens.closing(i + 1));
        }
      }
    }
    return rewrite;
  }

  private boolean isCall(int index, String function) {
    return tokens.is(index, function)
        && tokens.isSymbol(index + 1, "(")
        && !tokens.isSymbol(index - 1, ".");
  }

  private boolean callsUser(int index) {
    boolean synonym =
        !tokens.syntax().mariaDb() || tokens.syntax().version() < SESSION_USER_IS_ACCOUNT;
    return (isCall(index, "USER")
            || isCall(index, "SYSTEM_USER")
            || (synonym && isCall(index, "SESSION_USER")))
        && tokens.isSymbol(index + 2, ")")
        && !tokens.isAnyOf(index - 1, BEFORE_OBJECT);
  }

  /** For a client on this machine, the engine's name for this machine is right. */
  private boolean engineSeesAnotherHost() {
    SessionProfile profile = context.link().profile();
    InetAddress client = profile.identity().host().address();
    return client != null
        && !client.isLoopbackAddress()
        && profile.login().options().proxiedFor() == null;
  }

  /** It is made from USER(), so that it compares with columns of any collation as that does. */
  private Bytes userAtClientHost() {
    Identity identity = context.link().profile().identity();
    int userLength = identity.user().codePointCount(0, identity.user().length());
    return tokens
        .syntax()
        .builder()
        .sql("CONCAT(LEFT(USER(), " + userLength + "), ")
        .string("@" + identity.host().name())
        .sql(")")
        .build();
  }

  private boolean wantsSessionId() {
    if (wantsSessionId == null) {
      wantsSessionId =
          tables.listSessions()
              || IntStream.range(0, tokens.size())
                  .noneMatch(i -> ENGINE_THREAD_VIEWS.contains(tokens.lowerCaseName(i)));
    }
    return wantsSessionId;
  }

  /** A lock that no session of ours holds keeps the engine's id, which no session has. */
  private void mapThreadToSession(Rewrite rewrite, int first, int last) {
    SqlBuilder cases = tokens.syntax().builder();
    String node = ProcessList.node(context);
    for (SessionSnapshot session : context.server().sessions()) {
      if (session.threadOn(node) != 0) {
        // A sign other than the function's would make the result a DECIMAL.
        int id = session.report().id();
        cases.sql(" WHEN " + session.threadId() + " THEN ");
        cases.sql(tokens.syntax().mariaDb() ? Integer.toString(id) : unsigned(id));
      }
    }
    Substitutions inner =
        new Substitutions(
            context, Tokens.of(new Rewrite(tokens).part(first + 1, last + 1), tokens.syntax()));
    cases.sql(" ELSE IS_USED_LOCK").sql(inner.forPreparing().sql()).sql(" END)");
    rewrite.insertBefore(first, "(CASE ");
    rewrite.insertAfter(last, cases.build());
  }

  private Bytes value(VariableReference reference) {
    Variable<?> variable = reference.variable();
    if (reference.isSession() && !variable.isPerSession()) {
      throw ErrorCode.WRONG_KIND_OF_VARIABLE.exception(variable.name(), "GLOBAL");
    }
    Object value = context.value(variable, reference.isGlobal());
    // A keyword may stand right before the @@, so every form starts with a parenthesis.
    SqlBuilder sql = tokens.syntax().builder();
    if (value instanceof Long number) {
      return sql.sql(unsigned(number)).build();
    }
    if (value instanceof Boolean on) {
      return sql.sql(on ? "(1+0)" : "(0+0)").build();
    }
    if (variable.name().startsWith("mysqlx_ssl_") && value.equals("")) {
      return sql.sql("(CONVERT(NULL USING utf8mb4))").build();
    }
    return sql.sql("(").unicode(value.toString()).sql(")").build();
  }

  /** An expression, since a bare number means a column in ORDER BY; its type is BIGINT UNSIGNED. */
  private static String unsigned(long value) {
    return "(" + value + "|0)";
  }
}
