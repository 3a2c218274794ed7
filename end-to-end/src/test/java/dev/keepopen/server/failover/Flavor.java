package dev.keepopen.server.failover;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.testing.MySqlInstallation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What differs between the engines when they replicate. */
@SuppressWarnings("ImmutableEnumChecker") // MariaDB's files are made at the first use.
enum Flavor {
  MARIADB {
    private Path template;
    private String basedir;

    @Override
    synchronized List<String> install(Path data) throws IOException {
      if (template == null) {
        prepare();
      }
      FileTrees.copy(template, data);
      return List.of(
          basedir + "/bin/mariadbd",
          "--no-defaults",
          "--basedir=" + basedir,
          "--datadir=" + data,
          "--user=" + System.getProperty("user.name"),
          "--skip-ssl", // Making a key at each start can take half a minute.
          "--debug-no-sync", // Only the process is killed, so the disk need not be waited for.
          "--innodb-log-file-size=8M");
    }

    /** The embedded engine leaves a database that a server of our own can start from. */
    private void prepare() throws IOException {
      Path home = Files.createTempDirectory("template");
      Runtime.getRuntime()
          .addShutdownHook(new Thread(() -> assertDoesNotThrow(() -> FileTrees.delete(home))));
      try (Keepopen server =
          Keepopen.builder()
              .dataDirectory(home)
              .rootPassword("")
              .engineOption("innodb-log-file-size=8M")
              .start()) {
        basedir = Jdbc.rows(server.jdbcUrl(""), "SELECT @@basedir").get(0);
        template = Path.of(Jdbc.rows(server.jdbcUrl(""), "SELECT @@datadir").get(0));
      }
    }

    @Override
    List<String> follow(String source) {
      return List.of(
          "SET GLOBAL gtid_slave_pos = @@gtid_current_pos",
          source + ", MASTER_SSL = 0, MASTER_USE_GTID = slave_pos");
    }

    @Override
    String position() {
      return "SELECT @@gtid_binlog_pos";
    }

    @Override
    String hasReached(String position) {
      return "SELECT MASTER_GTID_WAIT('" + position + "', 0.02) = 0";
    }
  },

  MYSQL {
    @Override
    List<String> install(Path data) throws Exception {
      MySqlInstallation installation = MySqlInstallation.get();
      installation.copyDataTo(data);
      Files.delete(data.resolve("auto.cnf")); // Each server needs a UUID of its own.
      List<String> command = installation.command(data);
      command.addAll(
          List.of(
              "--mysqlx=OFF",
              "--innodb-flush-method=nosync",
              "--gtid-mode=ON",
              "--enforce-gtid-consistency=ON",
              "--relay-log-recovery=ON",
              "--session-track-gtids=OWN_GTID",
              "--default-authentication-plugin=mysql_native_password"));
      return command;
    }

    @Override
    List<String> follow(String source) {
      return List.of(source + ", MASTER_AUTO_POSITION = 1");
    }

    @Override
    String position() {
      return "SELECT @@GLOBAL.gtid_executed";
    }

    @Override
    String hasReached(String position) {
      return "SELECT WAIT_FOR_EXECUTED_GTID_SET('" + position + "', 0.02) = 0";
    }
  };

  /** Makes an empty database, and gives the command that serves it. */
  abstract List<String> install(Path data) throws Exception;

  /** The statements that complete a CHANGE MASTER. */
  abstract List<String> follow(String source);

  abstract String position();

  abstract String hasReached(String position);

  /** The options that give every node the account {@code admin}, outside replication. */
  List<String> accounts(Path directory) throws IOException {
    String script =
        """
        SET sql_log_bin = 0;
        CREATE USER IF NOT EXISTS admin@'%' IDENTIFIED BY 'admin';
        GRANT ALL ON *.* TO admin@'%' WITH GRANT OPTION;
        """;
    return List.of("--init-file=" + Files.writeString(directory.resolve("init.sql"), script));
  }
}
