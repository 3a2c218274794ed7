package dev.keepopen.server.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.Objects.requireNonNull;

import com.google.common.hash.Hashing;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.files.Failures;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;

/**
 * The files of an empty database. They are made once and copied for each new server. MariaDB's own
 * installer is a shell script that breaks on spaces, so we feed its SQL to the server ourselves.
 */
final class PreparedData {
  private static final List<String> SCRIPTS =
      List.of(
          "mariadb_system_tables.sql",
          "mariadb_performance_tables.sql",
          "mariadb_system_tables_data.sql",
          "fill_help_tables.sql",
          "maria_add_gis_sp_bootstrap.sql",
          "mariadb_sys_schema.sql");

  private static final String BEFORE =
      """
      CREATE DATABASE IF NOT EXISTS mysql;
      USE mysql;
      SET @auth_root_socket = NULL;
      """;

  /** Root stays locked until a server gives it a password. */
  private static final String AFTER =
      """

      DELETE FROM mysql.global_priv WHERE Host <> 'localhost' OR User = '';
      UPDATE mysql.global_priv SET Priv = JSON_SET(Priv, '$.account_locked', TRUE);
      DELETE FROM mysql.proxies_priv WHERE Host <> 'localhost';
      """;

  /** Everything that the files depend on. */
  private record Recipe(Distribution engine, List<String> options, boolean timeZones) {}

  private PreparedData() {}

  /** The target appears whole or not at all. */
  static void install(
      Distribution engine, EmbeddedEngine.Settings settings, DataDirectory directory, Path target)
      throws IOException {
    List<String> options =
        engine.isMySql()
            ? optionsFixedInData(settings)
            : directory.isTemporary() ? List.of(EngineOptions.NO_UNDO_FILES) : List.of();
    Recipe recipe = new Recipe(engine, options, settings.mysqlMode());
    Path prepared = settings.cache().get(cacheName(recipe), home -> prepare(recipe, home));
    Path draft = FileTrees.draftOf(target);
    FileTrees.delete(draft);
    try {
      FileTrees.copy(prepared.resolve("data"), draft);
    } catch (FileSystemException e) {
      FileTrees.delete(draft);
      String reason = Objects.requireNonNullElse(e.getReason(), Failures.describe(e));
      throw new IOException("cannot create the database in " + directory.path() + ": " + reason, e);
    }
    if (directory.isTemporary()) {
      Files.move(draft, target, ATOMIC_MOVE);
    } else {
      FileTrees.publish(draft, target);
    }
  }

  /** Changes with anything that would change the files. */
  private static String cacheName(Recipe recipe) throws IOException {
    String parts =
        recipe.engine.server().toRealPath()
            + BEFORE
            + SCRIPTS
            + AFTER
            + String.join(" ", recipe.options)
            + (recipe.timeZones ? TimeZones.version() : "");
    String hash = Hashing.sha256().hashString(parts, UTF_8).toString();
    return "data-" + recipe.engine.version() + "-" + hash.substring(0, 8);
  }

  /** MySQL refuses data that was initialized under another value of these. */
  private static List<String> optionsFixedInData(EmbeddedEngine.Settings settings) {
    return settings.options().stream()
        .filter(option -> option.matches("--(lower.case.table.names|innodb.page.size)=.*"))
        .toList();
  }

  private static void prepare(Recipe recipe, Path home) throws IOException {
    Distribution engine = recipe.engine;
    // A name of its own: the bootstrap of a start that was killed may still be running.
    Path work = Files.createTempDirectory(home, "work");
    Path data = work.resolve("data");
    FileTrees.createPrivateDirectory(data);
    Path script = work.resolve("bootstrap.sql");
    String zones = recipe.timeZones ? TimeZones.sql() : "";
    List<String> command = engine.command(data);
    command.addAll(recipe.options);
    if (engine.isMySql()) {
      Files.writeString(script, zones);

      command.addAll(List.of("--initialize-insecure", "--init-file=" + script));
    } else {
      writeMariaDbScript(requireNonNull(engine.share()), zones, script);
      // A small redo log is quick to copy; the server grows it when it starts.
      command.addAll(List.of("--bootstrap", "--innodb-log-file-size=4M", "--loose-debug-no-sync"));
    }
    Path log = work.resolve("log");
    Process process =
        new ProcessBuilder(command)
            .redirectInput(script.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(
          "the engine could not create its system tables: "
              + EngineProcess.firstError(Files.readString(log, ISO_8859_1)));
    }
    if (recipe.timeZones) {
      TimeZones.markLoaded(data);
    }
    Files.deleteIfExists(data.resolve("auto.cnf")); // Each MySQL needs a UUID of its own.
    Files.move(data, home.resolve("data"));
    FileTrees.delete(work);
  }

  private static void writeMariaDbScript(Path share, String more, Path script) throws IOException {
    try (OutputStream out = Files.newOutputStream(script)) {
      out.write(BEFORE.getBytes(UTF_8));
      for (String name : SCRIPTS) {
        Path before11 = share.resolve(name.replace("mariadb_", "mysql_"));
        Files.copy(Files.exists(before11) ? before11 : share.resolve(name), out);
      }
      out.write((AFTER + more).getBytes(UTF_8));
    }
  }
}
