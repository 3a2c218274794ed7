package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.MySqlServer;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Two engines that share no data, which is enough to see where a session runs. */
class ReadOnlyNodeTest {
  private static final String PORT = "SELECT MAX(port) FROM t";

  @Test
  void sessionsLeaveANodeWhileItIsReadOnly() throws SQLException {
    MySqlServer second = TestServer.mysql();
    try (MySqlServer first = MySqlServer.start();
        Keepopen server =
            Keepopen.builder()
                .engine("mysql://root@127.0.0.1:" + first.port())
                .engine("mysql://root@127.0.0.1:" + second.port())
                .engineConnections(1)
                .start()) {
      String schema = TestServer.freshName("node");
      for (MySqlServer node : List.of(first, second)) {
        Jdbc.execute(
            node.jdbcUrl(""),
            "CREATE DATABASE " + schema,
            "CREATE TABLE "
                + schema
                + ".t (id INT PRIMARY KEY, port TEXT) SELECT 1 id, @@port port");
      }
      try (Caller stateful = Protocol.CLASSIC.connect(Protocol.CLASSIC.port(server), schema);
          Caller reader = Protocol.X.connect(Protocol.X.port(server), schema)) {
        stateful.run("SET @mine = 'kept'");
        String read = "SELECT port FROM t WHERE id = 1";
        assertThat(reader.run(read)).containsExactly("" + first.port());

        Jdbc.execute(first.jdbcUrl(""), "SET GLOBAL read_only = ON");
        Await.until("the move", () -> reader.run(read).contains("" + second.port()));
        assertThat(Engines.operations(server).nodes().get(0).problem()).isEqualTo("read only");
        assertThat(stateful.run(PORT)).containsExactly("" + second.port());

        Jdbc.execute(first.jdbcUrl(""), "SET GLOBAL read_only = OFF");
        Await.until("the return", () -> stateful.run(PORT).contains("" + first.port()));
        assertThat(stateful.run("SELECT @mine")).containsExactly("kept");
      }
    }
  }
}
