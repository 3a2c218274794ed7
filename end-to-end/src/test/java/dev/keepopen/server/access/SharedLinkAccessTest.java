package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An administrator and a plain user take turns on the only engine connection. */
@ParameterizedClass
@EnumSource(TestServer.class)
class SharedLinkAccessTest {
  private static final String READ = "SELECT COUNT(*) >= 0 FROM mysql.db";

  private static Keepopen server;

  @Parameter TestServer engine;

  private final String user = TestServer.freshName("user");
  private Caller admin;

  @BeforeParameterizedClassInvocation
  static void start(TestServer engine) {
    server = engine.builder().engineConnections(1).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void createUser() throws SQLException {
    admin = Protocol.CLASSIC.connect(server, "app", "app", false, "127.0.0.1");
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'");
  }

  @AfterEach
  void closeAdmin() throws SQLException {
    admin.close();
  }

  private void asAdmin(String... statements) throws SQLException {
    for (String sql : statements) {
      admin.run(sql.replace("$u", user));
    }
  }

  private Caller connect(Protocol protocol) throws SQLException {
    return protocol.connect(server, user, "pw", true, "127.0.0.1");
  }

  @ParameterizedTest
  @EnumSource
  void eachTurnHasItsOwnAccountRoleAndVariables(Protocol protocol) throws SQLException {
    asAdmin("CREATE ROLE $u_role", "GRANT SELECT ON mysql.* TO $u_role", "GRANT $u_role TO app");
    try (Caller plain = connect(protocol)) {
      asAdmin("SET ROLE $u_role", "SET @secret = 'x'", READ);

      assertThat(
              plain.run(
                  "SELECT CONCAT_WS('|', CURRENT_USER(), NULLIF(CURRENT_ROLE(), 'NONE'), @secret)"))
          .containsExactly(user + "@%");
      assertThat(refusal(() -> plain.run(READ))).startsWith("1142");
      assertThat(admin.run("SELECT CURRENT_ROLE()").get(0)).contains(user + "_role");
    }
  }

  @ParameterizedTest
  @EnumSource
  void revokedPrivilegeIsGoneAtTheNextTurn(Protocol protocol) throws SQLException {
    asAdmin("GRANT SELECT ON *.* TO $u");
    try (Caller plain = connect(protocol)) {
      plain.run(READ);
      asAdmin("REVOKE SELECT ON *.* FROM $u");
      assertThat(refusal(() -> plain.run(READ))).startsWith("1142");
    }
  }

  @ParameterizedTest
  @EnumSource
  void sessionOfAChangedLockedOrDroppedAccountGetsNoFurtherTurn(Protocol protocol)
      throws SQLException {
    for (String change :
        List.of(
            "ALTER USER $u IDENTIFIED BY 'new'", "ALTER USER $u ACCOUNT LOCK", "DROP USER $u")) {
      asAdmin("ALTER USER $u IDENTIFIED BY 'pw' ACCOUNT UNLOCK");
      Caller plain = connect(protocol);
      asAdmin(change);

      assertThat(refusal(() -> plain.run("SELECT 1")))
          .endsWith("its account was changed, locked or dropped");
      assertThat(admin.run("SELECT CURRENT_USER()")).containsExactly("app@%");
    }
  }
}
