package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Replaces the engine's tables of variables and connections with derived tables that hold ours. */
final class VirtualTables {
  private static final String INFORMATION = "information_schema";
  private static final String PERFORMANCE = "performance_schema";
  private static final String PROCESSLIST = "processlist";
  private static final String ATTRIBUTES = "session_connect_attrs";
  private static final String OWN_ATTRIBUTES = "session_account_connect_attrs";

  /** The columns of a derived table that the engine merges are not labelled as they were typed. */
  private static final String NEVER_MERGED = " LIMIT 18446744073709551615";

  static final ImmutableSet<String> NAMES =
      ImmutableSet.of(
          "session_variables",
          "global_variables",
          "session_status",
          "global_status",
          PROCESSLIST,
          ATTRIBUTES,
          OWN_ATTRIBUTES);

  private static final WordSet ABOUT_TABLES =
      WordSet.of("SHOW", "DESC", "DESCRIBE", "GRANT", "REVOKE", "DELETE");
  private static final WordSet NO_ALIAS =
      WordSet.of(
          "WHERE",
          "JOIN",
          "INNER",
          "LEFT",
          "RIGHT",
          "CROSS",
          "NATURAL",
          "STRAIGHT_JOIN",
          "ON",
          "USING",
          "GROUP",
          "HAVING",
          "ORDER",
          "LIMIT",
          "UNION",
          "EXCEPT",
          "INTERSECT",
          "INTO",
          "FOR",
          "LOCK",
          "WINDOW",
          "PROCEDURE",
          "OFFSET",
          "FETCH",
          "SET",
          "RETURNING");

  /** The view is the dialect's query for the table, or null if the table holds rows of ours. */
  private record Reference(
      String schema, String table, int first, int last, @Nullable String view) {}

  private final StatementContext context;
  private final Tokens tokens;
  private final List<Reference> references = new ArrayList<>();

  VirtualTables(StatementContext context, Tokens tokens) {
    this.context = context;
    this.tokens = tokens;
    if (!tokens.subject().isAnyOf(0, ABOUT_TABLES) && !Statements.isStored(tokens)) {
      for (int i = 0; i < tokens.size(); i++) {
        findAt(i);
      }
    }
  }

  private void findAt(int index) {
    String table = tokens.lowerCaseName(index);
    String view = context.engine().dialect().informationSchemaView(tokens, table);
    if (view == null && !NAMES.contains(table)) {
      return;
    }
    boolean qualified = tokens.isSymbol(index - 1, ".");
    String schema =
        qualified ? tokens.lowerCaseName(index - 2) : Ascii.toLowerCase(context.state().schema());
    boolean exists =
        switch (table) {
          case PROCESSLIST ->
              schema.equals(INFORMATION)
                  || (schema.equals(PERFORMANCE)
                      && ProcessListTable.isInPerformanceSchema(context.engine()));
          case ATTRIBUTES, OWN_ATTRIBUTES -> schema.equals(PERFORMANCE);
          default -> schema.equals(INFORMATION) || (view == null && schema.equals(PERFORMANCE));
        };
    if (exists && (qualified || tokens.is(index - 1, "FROM") || tokens.is(index - 1, "JOIN"))) {
      references.add(new Reference(schema, table, qualified ? index - 2 : index, index, view));
    }
  }

  /** Whether the statement reads a table that has rows per session. */
  boolean listSessions() {
    return references.stream()
        .anyMatch(found -> found.table.equals(PROCESSLIST) || found.table.endsWith("_attrs"));
  }

  /**
   * Returns whether it put in rows of ours, which change over time.
   *
   * @param list null to leave out the rows of sessions
   */
  boolean substitute(Rewrite rewrite, @Nullable ProcessList list) {
    for (Reference reference : references) {
      int next = reference.last + 1;
      SqlBuilder sql = tokens.syntax().builder();
      if (tokens.isSymbol(next, ".")) {
        sql.sql(tokens.text(reference.last)); // In schema.table.column, the schema has to go.
      } else {
        if (reference.view != null) {
          sql.sql(
              "(" + reference.view + ")"); // Merged, so the engine reads only the tables asked for.
        } else {
          appendRows(sql.sql("("), reference, list);
          sql.sql(NEVER_MERGED + ")");
        }
        if (!tokens.isName(next) || tokens.isAnyOf(next, NO_ALIAS)) {
          sql.sql(" AS ").sql(tokens.text(reference.last));
        }
      }
      rewrite.replace(reference.first, reference.last, sql.build());
    }
    return references.stream().anyMatch(reference -> reference.view == null);
  }

  private void appendRows(SqlBuilder sql, Reference reference, @Nullable ProcessList list) {
    List<SessionSnapshot> sessions = list == null ? List.of() : list.sessions();
    switch (reference.table) {
      case PROCESSLIST ->
          (reference.schema.equals(INFORMATION)
                  ? ProcessListTable.ofInformationSchema(context.engine())
                  : ProcessListTable.ofPerformanceSchema(context.engine()))
              .append(sql, list, context, tokens);
      case ATTRIBUTES -> appendAttributes(sql, ATTRIBUTES, sessions);
      case OWN_ATTRIBUTES ->
          appendAttributes(
              sql, OWN_ATTRIBUTES, sessions.stream().filter(context::isSameUser).toList());
      default -> appendVariables(sql, reference);
    }
  }

  private void appendVariables(SqlBuilder sql, Reference reference) {
    boolean global = reference.table.startsWith("global");
    boolean status = reference.table.endsWith("status");
    boolean upperCase = reference.schema.equals(INFORMATION);
    Map<String, String> ours = status ? context.status(global) : context.variables(global);
    String name = "CONVERT(VARIABLE_NAME USING utf8mb4)";
    sql.sql("SELECT " + (upperCase ? "UPPER" : status ? "" : "LOWER") + "(" + name + ")")
        .sql(" AS VARIABLE_NAME, CONVERT(VARIABLE_VALUE USING utf8mb4) AS VARIABLE_VALUE FROM ")
        .sql(context.engine().dialect().variablesSchema() + "." + reference.table)
        .sql(" WHERE VARIABLE_NAME NOT IN ('-'");
    ours.keySet().forEach(ourName -> sql.sql(", ").string(ourName));
    sql.sql(")");
    ours.forEach(
        (ourName, value) ->
            sql.sql(" UNION ALL SELECT ")
                .unicode(upperCase ? Ascii.toUpperCase(ourName) : ourName)
                .sql(", ")
                .unicode(value));
  }

  /** The empty read of the real table makes the engine check the privilege to read it. */
  private static void appendAttributes(
      SqlBuilder sql, String table, List<SessionSnapshot> sessions) {
    sql.sql("SELECT PROCESSLIST_ID, CONVERT(ATTR_NAME USING utf8mb4) AS ATTR_NAME,")
        .sql(" CONVERT(ATTR_VALUE USING utf8mb4) AS ATTR_VALUE, ORDINAL_POSITION")
        .sql(" FROM performance_schema." + table + " WHERE FALSE");
    for (SessionSnapshot session : sessions) {
      int position = 0;
      // MySQL's ids are unsigned, and their union with a signed number is a DECIMAL.
      String id = "CAST(" + session.report().id() + " AS UNSIGNED)";
      for (Map.Entry<String, String> attribute : session.attributes().entrySet()) {
        sql.sql(" UNION ALL SELECT " + id + ", ")
            .unicode(attribute.getKey())
            .sql(", ")
            .unicode(Strings.emptyToNull(attribute.getValue()))
            .sql(", " + position++);
      }
    }
  }
}
