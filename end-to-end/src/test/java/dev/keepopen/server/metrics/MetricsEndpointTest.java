package dev.keepopen.server.metrics;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.server.support.FakeOperations;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Pin;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

final class MetricsEndpointTest {
  private final FakeOperations operations = new FakeOperations();

  @Test
  void scrapeShowsThePresentFigures() {
    operations.nodes.add(
        new NodeReport(
            "db1:3306", null, false, true, 32, 0, 0, 0, NodeReport.Role.WRITER, null, 0));
    MetricsEndpoint endpoint = serving();
    operations.nodes.set(
        0,
        new NodeReport(
            "db1:3306", "down", true, false, 32, 5, 2, 3, NodeReport.Role.DOWN, null, 0));
    operations.figures = new Figures(8, Map.of(Pin.TRANSACTION, 2), 9, 4, 1_500_000_000, 1, 6, 7);
    operations.latency.accept(200_000);
    operations.latency.accept(2_000_000_000);

    assertThat(answer(endpoint, "GET /metrics?x=1 HTTP/1.1").lines().toList())
        .containsAtLeast(
            "HTTP/1.1 200 OK",
            "keepopen_sessions 8.0",
            "keepopen_sessions_pinned{reason=\"transaction\"} 2.0",
            "keepopen_sessions_pinned{reason=\"named_lock\"} 0.0",
            "keepopen_logins_total 9.0",
            "keepopen_link_waits_total 4.0",
            "keepopen_link_wait_seconds_total 1.5",
            "keepopen_link_wait_timeouts_total 1.0",
            "keepopen_hand_overs_total 6.0",
            "keepopen_fail_overs_total 7.0",
            "keepopen_node_healthy{node=\"db1:3306\"} 0.0",
            "keepopen_node_draining{node=\"db1:3306\"} 1.0",
            "keepopen_node_preferred{node=\"db1:3306\"} 0.0",
            "keepopen_links{node=\"db1:3306\"} 5.0",
            "keepopen_links_in_use{node=\"db1:3306\"} 2.0",
            "keepopen_links_limit{node=\"db1:3306\"} 32.0",
            "keepopen_sessions_waiting{node=\"db1:3306\"} 3.0",
            "keepopen_statement_duration_seconds_bucket{le=\"0.001\"} 1",
            "keepopen_statement_duration_seconds_bucket{le=\"2.5\"} 2",
            "keepopen_statement_duration_seconds_count 2");
  }

  @Test
  void otherRequestsAreRefused() {
    MetricsEndpoint endpoint = serving();
    assertThat(answer(endpoint, "GET /%zz HTTP/1.1")).startsWith("HTTP/1.1 404");
    assertThat(answer(endpoint, "POST /metrics HTTP/1.1")).startsWith("HTTP/1.1 405");
    assertThat(answer(endpoint, "GET /" + "x".repeat(5000) + " HTTP/1.1"))
        .startsWith("HTTP/1.1 400");
  }

  @Test
  void silentConnectionsAreLimitedInNumberAndTime() {
    MetricsEndpoint endpoint = serving();
    List<EmbeddedChannel> silent = Stream.generate(EmbeddedChannel::new).limit(65).toList();
    silent.forEach(endpoint::attach);
    assertThat(silent.get(64).isOpen()).isFalse();
    silent.get(0).advanceTimeBy(11, SECONDS);
    silent.get(0).runPendingTasks();
    assertThat(answer(endpoint, "GET /metrics HTTP/1.1")).startsWith("HTTP/1.1 200");
  }

  @Test
  void aliveFromTheStartButReadyOnlyWhileANodeCanServe() {
    MetricsEndpoint endpoint = new MetricsEndpoint();
    assertThat(answer(endpoint, "GET /healthz HTTP/1.1")).startsWith("HTTP/1.1 200");
    assertThat(answer(endpoint, "GET /readyz HTTP/1.1")).matches("(?s)HTTP/1.1 503.*Starting.\n");

    operations.nodes.add(
        new NodeReport(
            "db1:3306", "down", false, true, 32, 0, 0, 0, NodeReport.Role.DOWN, null, 0));
    operations.nodes.add(
        new NodeReport(
            "db2:3306", null, true, false, 32, 0, 0, 0, NodeReport.Role.REPLICA, null, 0));
    endpoint.serve(operations);
    assertThat(answer(endpoint, "GET /readyz HTTP/1.1")).startsWith("HTTP/1.1 503");

    operations.nodes.set(
        0,
        new NodeReport(
            "db1:3306", null, false, true, 32, 0, 0, 0, NodeReport.Role.WRITER, null, 0));
    assertThat(answer(endpoint, "OPTIONS /readyz HTTP/1.0")).startsWith("HTTP/1.1 200");

    operations.nodes.set(
        0,
        new NodeReport(
            "db1:3306", "read only", false, true, 32, 0, 0, 0, NodeReport.Role.WRITER, null, 0));
    assertThat(answer(endpoint, "GET /readyz HTTP/1.1")).startsWith("HTTP/1.1 200");

    endpoint.announceShutdown();
    assertThat(answer(endpoint, "GET /readyz HTTP/1.1")).matches("(?s)HTTP/1.1 503.*Stopping.\n");
    assertThat(answer(endpoint, "GET /healthz HTTP/1.1")).startsWith("HTTP/1.1 200");
  }

  private MetricsEndpoint serving() {
    MetricsEndpoint endpoint = new MetricsEndpoint();
    endpoint.serve(operations);
    return endpoint;
  }

  private static String answer(MetricsEndpoint endpoint, String requestLine) {
    EmbeddedChannel channel = new EmbeddedChannel();
    endpoint.attach(channel);
    channel.writeInbound(Unpooled.copiedBuffer(requestLine + "\r\nHost: x\r\n\r\n", UTF_8));
    StringBuilder answer = new StringBuilder();
    for (ByteBuf part = channel.readOutbound(); part != null; part = channel.readOutbound()) {
      answer.append(part.toString(UTF_8));
      part.release();
    }
    assertThat(channel.isOpen()).isFalse();
    return answer.toString();
  }
}
