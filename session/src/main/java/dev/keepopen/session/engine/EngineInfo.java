package dev.keepopen.session.engine;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Strings;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.mysql.MySqlSyntax;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What is learnt about the engine at start-up.
 *
 * @param serverVersion as the engine's greeting gives it
 * @param version as versioned comments write it: 80015, 110405
 * @param defaultsToSha2 new accounts get caching_sha2_password
 * @param processListColumns the columns of {@code information_schema.processlist}
 */
public record EngineInfo(
    Dialect dialect,
    String serverVersion,
    int version,
    Collations collations,
    int maxConnections,
    boolean defaultsToSha2,
    List<String> processListColumns) {

  // MariaDB before 11 puts 5.5.5- in front, for the sake of old clients.
  private static final Pattern VERSION = Pattern.compile("(?:5\\.5\\.5-)?(\\d+)\\.(\\d+)\\.(\\d+)");

  /** The first with MySQL 8's collations. */
  public static final int FIRST_FOR_MYSQL_MODE = 11_04_05;

  public static CompletableFuture<EngineInfo> probe(ServiceLink service) {
    return service.serverVersion().thenCompose(version -> probe(service, version));
  }

  private static CompletableFuture<EngineInfo> probe(ServiceLink service, String serverVersion) {
    Dialect dialect = Dialect.of(serverVersion);
    int version = parseVersion(serverVersion);
    CompletableFuture<List<TextRow>> collations = service.query(dialect.collationsQuery(version));
    CompletableFuture<List<TextRow>> settings =
        service.query("SELECT @@global.collation_server, @@max_connections");
    CompletableFuture<List<TextRow>> plugin =
        service.query("SHOW GLOBAL VARIABLES LIKE 'default\\_authentication\\_plugin'");
    CompletableFuture<List<TextRow>> processList =
        service.query("SHOW COLUMNS FROM information_schema.processlist");

    return CompletableFuture.allOf(collations, settings, plugin, processList)
        .thenApply(
            all ->
                new EngineInfo(
                    dialect,
                    serverVersion,
                    version,
                    new Collations(
                        collations.join().stream().map(EngineInfo::collation).toList(),
                        text(settings.join().get(0), 0)),
                    (int) settings.join().get(0).longValue(1),
                    !dialect.isMariaDb()
                        && plugin.join().stream()
                            .noneMatch(row -> text(row, 1).equals("mysql_native_password")),
                    processList.join().stream().map(row -> text(row, 0)).toList()));
  }

  /**
   * The engine as clients see it in MySQL mode, which changes nothing about a MySQL.
   *
   * @param embedded whether we started it, with that mode's options
   */
  public EngineInfo inMySqlMode(boolean embedded) {
    if (!dialect.isMariaDb()) {
      return this;
    }
    if (version < FIRST_FOR_MYSQL_MODE) {
      throw ErrorCode.NOT_SUPPORTED.exception("MySQL mode on a MariaDB before 11.4.5");
    }
    return new EngineInfo(
        new MySqlModeDialect(embedded),
        serverVersion,
        version,
        collations,
        maxConnections,
        defaultsToSha2,
        processListColumns);
  }

  /** What a greeting says. Drivers choose their SQL by it. */
  public String announcedVersion() {
    return dialect.emulatesMySql() ? MySqlSyntax.VERSION : serverVersion + "-Keepopen";
  }

  /** The syntax of a new session with utf8mb4 and an empty {@code sql_mode}. */
  public SqlSyntax standardSyntax() {
    return SqlSyntax.standard(dialect.isMariaDb(), version);
  }

  private static int parseVersion(String serverVersion) {
    Matcher parts = VERSION.matcher(serverVersion);
    checkArgument(parts.lookingAt(), "the engine's version '%s' is unreadable", serverVersion);
    return Integer.parseInt(parts.group(1)) * 10000
        + Integer.parseInt(parts.group(2)) * 100
        + Integer.parseInt(parts.group(3));
  }

  private static Collation collation(TextRow row) {
    return new Collation((int) row.longValue(0), text(row, 1), text(row, 2));
  }

  private static String text(TextRow row, int column) {
    return Strings.nullToEmpty(row.string(column));
  }
}
