package dev.keepopen.server.admin;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.TestServer.mysql;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.Iterators;
import com.google.protobuf.util.Durations;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.admin.v1.AdminGrpc;
import dev.keepopen.server.admin.v1.DrainNodeRequest;
import dev.keepopen.server.admin.v1.DrainProgress;
import dev.keepopen.server.admin.v1.GetStatusRequest;
import dev.keepopen.server.admin.v1.KillSessionRequest;
import dev.keepopen.server.admin.v1.ListSessionsRequest;
import dev.keepopen.server.admin.v1.ServerState;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.admin.v1.WatchSessionsRequest;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Iterator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The admin API and the metrics of a real server. Its two nodes are two routes to one MySQL. */
final class OperationsTest {
  @TempDir Path data;
  private Relay first;
  private Keepopen server;
  private AdminClient client;
  private AdminGrpc.AdminBlockingStub admin;

  @BeforeEach
  void start() throws IOException {
    first = new Relay(mysql().port());
    Identity identity = SelfSigned.cached(new Cache(Cache.defaultRoot()));
    server =
        Keepopen.builder()
            .dataDirectory(data)
            .certificate(identity.certificate())
            .privateKey(identity.key())
            .engine("mysql://root@127.0.0.1:" + first.port())
            .engine("mysql://root@127.0.0.1:" + mysql().port())
            .engineConnections(2)
            .adminPort(0)
            .metricsPort(0)
            .start();
    client = new AdminClient(AdminAccess.readFrom(data));
    admin = client.calls().withDeadlineAfter(60, SECONDS);
  }

  @AfterEach
  void stop() {
    client.close();
    server.close();
    first.close();
  }

  @ParameterizedTest
  @EnumSource
  void pinnedSessionIsListedCountedAndKilled(Protocol protocol) throws Exception {
    try (Caller pinned = connect(protocol);
        Caller second = connect(protocol);
        Caller third = connect(protocol)) {
      int id = idOf(pinned);
      pinned.run("BEGIN");
      assertThat(idOf(second)).isNotEqualTo(idOf(third));

      SessionInfo listed =
          Iterators.getOnlyElement(
              admin.listSessions(ListSessionsRequest.newBuilder().setPinnedOnly(true).build()));
      assertThat(listed.getId()).isEqualTo(id);
      assertThat(listed.getUser()).isEqualTo("app");
      assertThat(listed.getPinsList()).containsExactly("transaction");
      ServerState state = admin.getStatus(GetStatusRequest.getDefaultInstance());
      assertThat(state.getSessions()).isEqualTo(3);
      assertThat(state.getHandOvers()).isGreaterThan(0);
      String metrics = scrape();
      assertThat(metrics).contains("keepopen_sessions_pinned{reason=\"transaction\"} 1.0");
      assertThat(metrics).containsMatch("keepopen_statement_duration_seconds_count [1-9]");

      admin.killSession(KillSessionRequest.newBuilder().setId(id).build());
      assertThrows(SQLException.class, () -> pinned.run("COMMIT"));
      assertThat(idOf(second)).isGreaterThan(id);
    }
  }

  @Test
  void drainMovesWhatItCanAndClosesTheRestOnlyOnRequest() throws Exception {
    try (Caller free = connect(Protocol.X);
        Caller pinned = connect(Protocol.CLASSIC)) {
      free.run("SET @mine = 'kept'");
      int id = idOf(pinned);
      pinned.run("BEGIN");
      Iterator<SessionChange> changes =
          admin.watchSessions(WatchSessionsRequest.getDefaultInstance());
      DrainNodeRequest.Builder request =
          DrainNodeRequest.newBuilder()
              .setNode("127.0.0.1:" + first.port())
              .setTimeout(Durations.fromSeconds(1));

      DrainProgress outcome = Iterators.getLast(admin.drainNode(request.build()));
      assertThat(outcome.getRemainingSessionsList().stream().map(SessionInfo::getId).toList())
          .contains(id);
      assertThat(idOf(pinned)).isEqualTo(id);
      assertThat(free.run("SELECT @mine")).containsExactly("kept");

      outcome = Iterators.getLast(admin.drainNode(request.setCloseRemaining(true).build()));
      assertThat(outcome.getClosedSessionsList().stream().map(SessionInfo::getId).toList())
          .containsExactly(id);
      assertThat(
              Iterators.find(changes, change -> change.getKind() == SessionChange.Kind.ENDED)
                  .getSessionId())
          .isEqualTo(id);
      first.refuse();
      assertThat(free.run("SELECT @mine")).containsExactly("kept");
    }
  }

  @Test
  void portsAreOnLoopbackAndCloseWithTheServer() {
    assertThat(server.adminAddress().orElseThrow().getAddress().isLoopbackAddress()).isTrue();
    assertThat(server.metricsAddress().orElseThrow().getAddress().isLoopbackAddress()).isTrue();
    server.close();
    assertThrows(IOException.class, this::scrape);
    assertThrows(
        StatusRuntimeException.class, () -> admin.getStatus(GetStatusRequest.getDefaultInstance()));
  }

  private Caller connect(Protocol protocol) throws SQLException {
    return protocol.connect(protocol.port(server), "test");
  }

  private static int idOf(Caller session) throws SQLException {
    return Integer.parseInt(session.run("SELECT CONCAT(CONNECTION_ID())").get(0));
  }

  private String scrape() throws IOException {
    URI uri =
        URI.create(
            "http://127.0.0.1:" + server.metricsAddress().orElseThrow().getPort() + "/metrics");
    try (InputStream in = uri.toURL().openStream()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
