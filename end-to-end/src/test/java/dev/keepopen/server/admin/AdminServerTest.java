package dev.keepopen.server.admin;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.ImmutableList;
import dev.keepopen.server.admin.v1.AdminGrpc;
import dev.keepopen.server.admin.v1.DrainNodeRequest;
import dev.keepopen.server.admin.v1.KillSessionRequest;
import dev.keepopen.server.admin.v1.ListNodesRequest;
import dev.keepopen.server.admin.v1.ListSessionsRequest;
import dev.keepopen.server.admin.v1.ResumeNodeRequest;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.admin.v1.WatchSessionsRequest;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.support.FakeOperations;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.server.tls.SelfSigned;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.testing.Await;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.reflection.v1.ServiceResponse;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

final class AdminServerTest {
  private final FakeOperations operations = new FakeOperations();
  @TempDir Path data;
  private AdminServer server;
  private AdminAccess access;
  private AdminClient client;

  @BeforeEach
  void start() throws IOException {
    server = operations.serveIn(data, null);
    access = AdminAccess.readFrom(data);
    client = new AdminClient(access);
  }

  @AfterEach
  void stop() throws IOException {
    client.close();
    server.close();
  }

  @Test
  void noMethodAnswersWithoutTheToken() throws Exception {
    List<MethodDescriptor<?, ?>> methods =
        new ArrayList<>(AdminGrpc.getServiceDescriptor().getMethods());
    methods.addAll(HealthGrpc.getServiceDescriptor().getMethods());
    methods.addAll(ServerReflectionGrpc.getServiceDescriptor().getMethods());
    methods.addAll(
        io.grpc.reflection.v1alpha.ServerReflectionGrpc.getServiceDescriptor().getMethods());
    ChannelCredentials tls =
        TlsChannelCredentials.newBuilder()
            .trustManager(data.resolve("admin/cert.pem").toFile())
            .build();
    ManagedChannel bare = Grpc.newChannelBuilderForAddress("127.0.0.1", server.port(), tls).build();
    String token = access.token();
    try {
      for (MethodDescriptor<?, ?> method : methods) {
        for (Metadata headers :
            List.of(
                new Metadata(),
                TokenCheck.headers(""),
                TokenCheck.headers(token + "0"),
                TokenCheck.headers(token.substring(1)))) {
          assertWithMessage(method.getFullMethodName())
              .that(outcome(bare, method, headers))
              .isEqualTo(Status.Code.UNAUTHENTICATED);
        }
      }
      assertThat(operations.requests).isEmpty();
      assertThat(outcome(bare, AdminGrpc.getGetStatusMethod(), TokenCheck.headers(token)))
          .isEqualTo(Status.Code.OK);
    } finally {
      bare.shutdownNow();
    }
  }

  @Test
  void clientRefusesAServerWithAnotherCertificate(@TempDir Path elsewhere) throws IOException {
    X509Certificate other =
        Pem.readCertificates(SelfSigned.ensureIn(elsewhere).certificate()).get(0);
    for (X509Certificate expected : Arrays.asList(other, null)) {
      try (AdminClient wary =
          new AdminClient(new AdminAccess(access.address(), access.token(), expected))) {
        assertThat(codeOf(() -> wary.calls().killSession(KillSessionRequest.getDefaultInstance())))
            .isEqualTo(Status.Code.UNAVAILABLE);
      }
    }
    assertThat(operations.requests).isEmpty();
  }

  @Test
  void accessIsPrivateNewAtEachStartAndGoneAfterwards() throws IOException {
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(data.resolve("admin"))))
        .isEqualTo("rwx------");
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(data.resolve("admin/token"))))
        .isEqualTo("rw-------");
    // As after a SIGKILL, the first server's files are still there.
    try (AdminServer next = operations.serveIn(data, null)) {
      assertThat(AdminAccess.readFrom(data).address().getPort()).isEqualTo(next.port());
      assertThat(AdminAccess.readFrom(data).token()).isNotEqualTo(access.token());
    }
    assertThat(data.toFile().list()).isEmpty();
  }

  @Test
  void portInUseIsNamed() throws IOException {
    AdminSettings taken =
        new AdminSettings(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()), null);
    Identity identity = SelfSigned.cached(new Cache(Cache.defaultRoot()));
    assertThat(assertThrows(IOException.class, () -> new AdminServer(taken, identity, data)))
        .hasMessageThat()
        .isEqualTo(
            "cannot listen on 127.0.0.1:"
                + server.port()
                + " (admin-port): address already in use");
  }

  @Test
  void healthFollowsTheServer() {
    HealthGrpc.HealthBlockingStub health = HealthGrpc.newBlockingStub(client.channel());
    HealthCheckRequest request = HealthCheckRequest.getDefaultInstance();
    assertThat(health.check(request).getStatus()).isEqualTo(ServingStatus.SERVING);
    server.announceShutdown();
    assertThat(health.check(request).getStatus()).isEqualTo(ServingStatus.NOT_SERVING);
  }

  @Test
  void reflectionListsTheServices() {
    ServerReflectionResponse response =
        ClientCalls.blockingUnaryCall(
            client.channel(),
            ServerReflectionGrpc.getServerReflectionInfoMethod(),
            CallOptions.DEFAULT,
            ServerReflectionRequest.newBuilder().setListServices("").build());
    assertThat(
            response.getListServicesResponse().getServiceList().stream()
                .map(ServiceResponse::getName)
                .toList())
        .containsAtLeast("keepopen.admin.v1.Admin", "grpc.health.v1.Health");
  }

  @Test
  void refusalsHaveTheirCodes() {
    operations.nodes.add(
        new NodeReport("a:1", null, false, true, 1, 0, 0, 0, NodeReport.Role.WRITER, null, 0));
    AdminGrpc.AdminBlockingStub calls = client.calls();
    DrainNodeRequest.Builder drain = DrainNodeRequest.newBuilder();
    assertThat(codeOf(() -> calls.killSession(KillSessionRequest.getDefaultInstance())))
        .isEqualTo(Status.Code.NOT_FOUND);
    assertThat(codeOf(() -> calls.resumeNode(ResumeNodeRequest.getDefaultInstance())))
        .isEqualTo(Status.Code.NOT_FOUND);
    assertThat(codeOf(() -> calls.drainNode(drain.build()).next()))
        .isEqualTo(Status.Code.NOT_FOUND);
    assertThat(codeOf(() -> calls.drainNode(drain.setNode("a:1").build()).next()))
        .isEqualTo(Status.Code.FAILED_PRECONDITION);
    for (long seconds : new long[] {-1, 86_401, Long.MAX_VALUE}) {
      drain.getTimeoutBuilder().setSeconds(seconds);
      assertThat(codeOf(() -> calls.drainNode(drain.build()).next()))
          .isEqualTo(Status.Code.INVALID_ARGUMENT);
    }
    assertThat(calls.listNodes(ListNodesRequest.getDefaultInstance()).getNodes(0).getName())
        .isEqualTo("a:1");
  }

  @Test
  void tenThousandSessionsWithLongStatementsAreListed() {
    String statement = "x".repeat(65_535);
    operations.sessions.addAll(
        IntStream.range(0, 10_000)
            .mapToObj(
                id -> new SessionReport(id, "u", "h", "", "Query", 0, statement, null, Set.of()))
            .toList());
    List<SessionInfo> listed =
        ImmutableList.copyOf(client.calls().listSessions(ListSessionsRequest.getDefaultInstance()));
    assertThat(listed).hasSize(10_000);
    assertThat(listed.get(9_999).getId()).isEqualTo(9_999);
    assertThat(listed.get(0).getStatement()).isEqualTo("x".repeat(997) + "...");
  }

  @Test
  void watchSendsItsHeadersFirstAndEndsWithTheCaller() throws Exception {
    CompletableFuture<Integer> listenersAtHeaders = new CompletableFuture<>();
    ClientCall<WatchSessionsRequest, SessionChange> call =
        client.channel().newCall(AdminGrpc.getWatchSessionsMethod(), CallOptions.DEFAULT);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onHeaders(Metadata headers) {
            listenersAtHeaders.complete(operations.listeners.size());
          }
        },
        new Metadata());
    call.sendMessage(WatchSessionsRequest.getDefaultInstance());
    call.halfClose();
    assertThat(listenersAtHeaders.get(30, SECONDS)).isEqualTo(1);
    call.cancel("enough", null);
    Await.until("the watch to end", operations.listeners::isEmpty);
  }

  @Test
  void slowWatcherIsToldHowManyEventsItMissed() {
    Iterator<SessionChange> changes =
        client.calls().watchSessions(WatchSessionsRequest.getDefaultInstance());
    Await.until("the watch", () -> !operations.listeners.isEmpty());
    IntConsumer emit =
        id ->
            operations
                .listeners
                .get(0)
                .accept(
                    new SessionEvent(
                        Instant.EPOCH, id, SessionEvent.Kind.PARKED, "x".repeat(1000)));
    int flood = 3 * Watch.LONGEST_BACKLOG;
    IntStream.range(0, flood).forEach(emit);

    int expected = 0;
    int missed = 0;
    for (int next = flood; expected <= flood; next++) {
      SessionChange change = changes.next();
      assertThat(change.getSessionId()).isEqualTo(expected + change.getMissed());
      expected = change.getSessionId() + 1;
      missed += change.getMissed();
      emit.accept(next);
    }
    assertThat(missed).isGreaterThan(0);
  }

  private static Status.Code codeOf(Executable call) {
    return assertThrows(StatusRuntimeException.class, call).getStatus().getCode();
  }

  /** Sends the method an empty request. */
  private static <Q, R> Status.Code outcome(
      Channel channel, MethodDescriptor<Q, R> method, Metadata headers) throws Exception {
    CompletableFuture<Status.Code> code = new CompletableFuture<>();
    ClientCall<Q, R> call = channel.newCall(method, CallOptions.DEFAULT);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onClose(Status status, Metadata trailers) {
            code.complete(status.getCode());
          }
        },
        headers);
    call.request(1);
    call.sendMessage(method.parseRequest(InputStream.nullInputStream()));
    call.halfClose();
    return code.get(30, SECONDS);
  }
}
