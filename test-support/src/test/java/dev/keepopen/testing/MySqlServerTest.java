package dev.keepopen.testing;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import org.junit.jupiter.api.Test;

final class MySqlServerTest {
  @Test
  void servesBothProtocolsUntilClosed() throws Exception {
    MySqlServer server = MySqlServer.start();
    try (server;
        Connection app =
            DriverManager.getConnection(
                "jdbc:mysql://127.0.0.1:" + server.port() + "/test", "app", "app");
        ResultSet version = app.createStatement().executeQuery("SELECT VERSION()")) {
      assertThat(version.next()).isTrue();
      assertThat(version.getString(1)).isEqualTo("8.0.15");
      Session root = new SessionFactory().getSession(server.xUrl("test"));
      assertThat(root.sql("SELECT CURRENT_USER()").execute().fetchOne().getString(0))
          .isEqualTo("root@localhost");
      root.close();
    }
    assertThat(Files.exists(server.socket().getParent())).isFalse();
    assertThrows(
        ConnectException.class,
        () -> new Socket(InetAddress.getLoopbackAddress(), server.port()).close());
  }
}
