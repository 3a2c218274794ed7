package dev.keepopen.server.engine;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.StartupException;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.MySqlServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A real MySQL as the supervised engine. */
final class InstalledMySqlTest {
  @Test
  void servesBothProtocolsComesBackAfterACrashAndKeepsItsDataFromMariaDb(@TempDir Path data)
      throws Exception {
    Keepopen.Builder builder = Keepopen.builder().dataDirectory(data).rootPassword("it's;\né\\");
    try (Keepopen server = builder.engineBasedir(MySqlServer.basedir()).mysqlMode(true).start()) {
      String url = server.jdbcUrl("shop");
      server.createSchema("shop");
      assertThat(
              Jdbc.rows(
                  url,
                  "SELECT VERSION(), CURRENT_USER(), d.x, HOUR(CONVERT_TZ('2024-07-01', 'UTC', 'Europe/Paris')) FROM (SELECT 1 a) t, LATERAL (SELECT t.a x) d"))
          .containsExactly("8.0.15|root@localhost|1|2");
      Session x = new SessionFactory().getSession(server.xUrl("shop"));
      x.getDefaultSchema().createCollection("notes").add("{\"n\": 7}").execute();
      x.close();

      long engine =
          Long.parseLong(
              Files.readString(Path.of(Jdbc.rows(url, "SELECT @@pid_file").get(0))).strip());
      ProcessHandle process = ProcessHandle.of(engine).orElseThrow();
      process.destroyForcibly();
      process.onExit().join();
      Await.until("MySQL to be back", Duration.ofMinutes(2), () -> accepts(url));
      assertThat(Jdbc.rows(url, "SELECT doc->>'$.n' FROM notes")).containsExactly("7");
    }
    assertThat(assertThrows(StartupException.class, Keepopen.builder().dataDirectory(data)::start))
        .hasMessageThat()
        .contains("made by MySQL");
  }

  private static boolean accepts(String url) {
    try (java.sql.Connection connection = DriverManager.getConnection(url)) {
      return !Jdbc.rows(connection, "SELECT 1").isEmpty();
    } catch (SQLException notYet) {
      return false;
    }
  }
}
