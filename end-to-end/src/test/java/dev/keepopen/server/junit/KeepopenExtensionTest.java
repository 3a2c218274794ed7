package dev.keepopen.server.junit;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.RegisterExtension;

final class KeepopenExtensionTest {
  private static final List<Keepopen> SERVERS = new ArrayList<>();

  @AfterAll
  static void everyServerWasClosed() {
    assertThat(SERVERS).isNotEmpty();
    for (Keepopen server : SERVERS) {
      assertThat(server.sessions().eventLoops().isTerminated()).isTrue();
    }
  }

  @Nested
  @ExtendWith(KeepopenExtension.class)
  final class OnAClass {
    @BeforeAll
    static void prepare(Keepopen server) {
      SERVERS.add(server);
      Jdbc.execute(server.jdbcUrl(""), "CREATE DATABASE shared");
    }

    @RepeatedTest(2)
    void testsShareOneServer(Keepopen server) {
      assertThat(Jdbc.rows(server.jdbcUrl("shared"), "SELECT DATABASE()"))
          .containsExactly("shared");
    }
  }

  @Nested
  final class InAnInstanceField {
    @RegisterExtension
    final KeepopenExtension extension =
        new KeepopenExtension(Keepopen.builder().initSql("CREATE DATABASE own"));

    @RepeatedTest(2)
    void eachTestHasAFreshServer(Keepopen server) {
      SERVERS.add(server);
      assertThat(Jdbc.rows(server.jdbcUrl("own"), "SHOW TABLES")).isEmpty();
      Jdbc.execute(server.jdbcUrl("own"), "CREATE TABLE t (i INT)");
    }
  }
}
