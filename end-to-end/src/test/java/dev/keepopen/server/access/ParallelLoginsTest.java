package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.TestServer;
import java.sql.SQLException;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Many logins at once, under one name from one address, with ten failures allowed. */
class ParallelLoginsTest {
  private static final int LIMIT = 10;
  private static final int CROWD = 100;

  private static Keepopen server;

  private final String user = TestServer.freshName("user");

  @BeforeAll
  static void start() {
    server = TestServer.MYSQL.builder().variable("max_login_failures", "" + LIMIT).start();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  private void createUser(String plugin) {
    Jdbc.execute(
        server.jdbcUrl(""), "CREATE USER " + user + " IDENTIFIED WITH " + plugin + " BY 'right'");
  }

  private interface Attempt {
    AutoCloseable logIn() throws SQLException;
  }

  /** The error codes, with 0 for a success. */
  private static Multiset<Integer> together(Attempt attempt) throws Exception {
    CountDownLatch ready = new CountDownLatch(CROWD);
    Callable<Integer> login =
        () -> {
          ready.countDown();
          ready.await();
          try {
            attempt.logIn().close();
            return 0;
          } catch (SQLException refusal) {
            return refusal.getErrorCode();
          }
        };
    ExecutorService threads = Executors.newFixedThreadPool(CROWD);
    try {
      Multiset<Integer> codes = HashMultiset.create();
      for (Future<Integer> code : threads.invokeAll(Collections.nCopies(CROWD, login))) {
        codes.add(code.get());
      }
      return codes;
    } finally {
      threads.shutdown();
    }
  }

  @ParameterizedTest
  @EnumSource
  void guessesEndAtTheLimit(Protocol protocol) throws Exception {
    createUser("mysql_native_password");
    Multiset<Integer> codes =
        together(() -> protocol.connect(server, user, "wrong", false, "127.0.0.1"));
    assertThat(codes.count(1045)).isEqualTo(LIMIT);
    assertThat(codes.count(1129)).isEqualTo(CROWD - LIMIT);
  }

  /** On the classic protocol the first proofs are denied, as the fast path is still cold. */
  @ParameterizedTest
  @EnumSource
  void rightPasswordsAllGetIn(Protocol protocol) throws Exception {
    createUser("caching_sha2_password");
    Multiset<Integer> codes =
        together(
            () -> protocol.connect(server, user, "right", protocol == Protocol.X, "127.0.0.1"));
    assertThat(codes.count(0)).isEqualTo(CROWD);
  }

  /** Without TLS the connector is denied with MYSQL41 before it tries SHA256_MEMORY. */
  @Test
  void connectorThatTriesTheWrongMechanismFirstBlocksNobody() throws Exception {
    createUser("caching_sha2_password");
    Protocol.X.connect(server, user, "right", true, "127.0.0.1").close();
    String url =
        "mysqlx://%s:right@127.0.0.1:%d/?xdevapi.ssl-mode=DISABLED"
            .formatted(user, Protocol.X.port(server));
    assertThat(together(() -> new SessionFactory().getSession(url)).count(0)).isEqualTo(CROWD);
  }
}
