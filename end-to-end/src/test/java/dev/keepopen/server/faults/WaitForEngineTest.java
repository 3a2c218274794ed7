package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Relay;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The engine is down when the server starts. */
final class WaitForEngineTest {
  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  private static Keepopen.Builder behind(Relay relay, String password) {
    return Keepopen.builder().engine("mysql://app:" + password + "@127.0.0.1:" + relay.port());
  }

  private static CompletableFuture<Keepopen> startInBackground(Keepopen.Builder server) {
    return CompletableFuture.supplyAsync(server::start, task -> new Thread(task).start());
  }

  private static void awaitRefusal(Protocol protocol, int port) {
    Await.until(
        "a clear refusal",
        () ->
            refusal(() -> protocol.connect(port, "test"))
                .matches("(?s)1429 .*is waiting for its engine.*"));
  }

  @ParameterizedTest
  @EnumSource
  void clientsAreToldUntilTheEngineIsUp(Engine engine) throws Exception {
    try (Relay relay = new Relay(engine.port())) {
      relay.refuse();
      int port = freePort();
      int xPort = freePort();
      CompletableFuture<Keepopen> starting =
          startInBackground(behind(relay, "app").waitForEngine(true).port(port).xPort(xPort));
      awaitRefusal(Protocol.CLASSIC, port);
      awaitRefusal(Protocol.X, xPort);
      relay.recover();
      try (Keepopen server = starting.get(60, SECONDS)) {
        for (Protocol protocol : Protocol.values()) {
          try (Protocol.Caller caller = protocol.connect(protocol.port(server), "test")) {
            assertThat(caller.run("SELECT CURRENT_USER()")).containsExactly("app@%");
          }
        }
      }
    }
  }

  @Test
  void wrongPasswordStopsTheStartEvenWhileAnotherNodeIsDown() throws Exception {
    try (Relay first = new Relay(Engine.MYSQL.port());
        Relay second = new Relay(Engine.MYSQL.port())) {
      first.refuse();
      second.refuse();
      int port = freePort();
      CompletableFuture<Keepopen> starting =
          startInBackground(
              behind(first, "wrong")
                  .engine("mysql://app:app@127.0.0.1:" + second.port())
                  .waitForEngine(true)
                  .port(port));
      awaitRefusal(Protocol.CLASSIC, port);
      first.recover();
      assertThat(assertThrows(ExecutionException.class, () -> starting.get(60, SECONDS)))
          .hasMessageThat()
          .contains("Access denied for user 'app'");
    }
  }
}
