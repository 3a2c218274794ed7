package dev.keepopen.session.statements;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Strings;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The query that stands for one of the engine's two {@code processlist} tables. In it, {@code s}
 * holds what we know of each row, and {@code p} is the engine's row for the thread, if any.
 */
record ProcessListTable(String name, List<String> columns) {
  private static final int FIRST_IN_PERFORMANCE_SCHEMA = 80022;
  private static final int FIRST_WITH_EXECUTION_ENGINE = 80029;

  static ProcessListTable ofInformationSchema(EngineInfo engine) {
    return new ProcessListTable("information_schema.processlist", engine.processListColumns());
  }

  static boolean isInPerformanceSchema(EngineInfo engine) {
    return !engine.dialect().isMariaDb() && engine.version() >= FIRST_IN_PERFORMANCE_SCHEMA;
  }

  static ProcessListTable ofPerformanceSchema(EngineInfo engine) {
    List<String> columns =
        new ArrayList<>(List.of("ID", "USER", "HOST", "DB", "COMMAND", "TIME", "STATE", "INFO"));
    if (engine.version() >= FIRST_WITH_EXECUTION_ENGINE) {
      columns.add("EXECUTION_ENGINE");
    }
    return new ProcessListTable("performance_schema.processlist", columns);
  }

  /**
   * @param list null for a table with no rows
   * @param asking the statement that reads the table
   */
  void append(SqlBuilder sql, @Nullable ProcessList list, StatementContext context, Tokens asking) {
    sql.sql("SELECT ")
        .sql(
            columns.stream()
                .map(c -> value(c, asking.syntax().mariaDb()) + " AS `" + c + "`")
                .collect(joining(", ")))
        .sql(" FROM (SELECT ID AS thread, ID, TIME, FALSE AS prefers_engines");
    for (String column : List.of("USER", "HOST", "DB", "COMMAND", "INFO")) {
      sql.sql(", CONVERT(`" + column + "` USING utf8mb4) AS `" + column + "`");
    }
    sql.sql(" FROM " + name + " WHERE FALSE");
    if (list != null) {
      if (!list.otherThreads().isEmpty()) {
        sql.sql(
            list.otherThreads().stream()
                .map(row -> Long.toString(ProcessList.threadId(context, row)))
                .collect(joining(", ", " OR ID IN (", ")")));
      }
      String node = ProcessList.node(context);
      for (SessionSnapshot session : list.sessions()) {
        appendRow(sql, session, node, ShownStatement.of(session, context, asking));
      }
    }
    sql.sql(") AS s LEFT JOIN " + name + " AS p ON p.ID = s.thread");
  }

  private static void appendRow(
      SqlBuilder sql, SessionSnapshot session, String node, ShownStatement statement) {
    SessionReport report = session.report();
    sql.sql(" UNION ALL SELECT " + session.threadOn(node) + ", " + report.id())
        .sql(", " + report.seconds() + ", " + statement.prefersEngines());
    Stream.of(
            session.shownUser(),
            report.host(),
            Strings.emptyToNull(report.schema()),
            report.command(),
            statement.text())
        .forEach(value -> sql.sql(", ").unicode(value));
  }

  /** A session without a link gets what the engine shows for an idle connection. */
  private static String value(String column, boolean mariaDb) {
    String info = "IF(s.prefers_engines AND p.INFO IS NOT NULL, p.INFO, s.INFO)";
    return switch (column) {
      // MySQL's ids are unsigned, which makes their union with ours a DECIMAL.
      case "ID" -> mariaDb ? "s.ID" : "CAST(s.ID AS UNSIGNED)";
      case "USER", "HOST", "DB", "COMMAND", "TIME" -> "s.`" + column + "`";
      case "INFO" -> info;
      case "INFO_BINARY" -> "CAST(" + info + " AS BINARY)";
      case "STATE" -> "IF(p.ID IS NULL, SPACE(0), p.STATE)";
      case "TIME_MS" ->
          "IF(s.INFO IS NULL AND s.ID <> s.thread OR p.ID IS NULL, s.TIME * 1000, p.TIME_MS)";
      case "EXECUTION_ENGINE" -> "IFNULL(p.EXECUTION_ENGINE, 'PRIMARY')";
      default -> "IFNULL(p.`" + column + "`, 0)";
    };
  }
}
