package dev.keepopen.server.metrics;

import com.google.common.collect.Lists;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.session.operations.Pin;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;

/** What a scrape reports. Names and labels hold nothing that a client chose. */
public final class Meters {
  private static final long[] BUCKET_MICROS = {
    100,
    250,
    500,
    1_000,
    2_500,
    5_000,
    10_000,
    25_000,
    50_000,
    100_000,
    250_000,
    500_000,
    1_000_000,
    2_500_000,
    10_000_000,
    60_000_000
  };

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Operations operations;

  // Taken once for each scrape, so that its values fit together.
  private Figures figures;
  private List<NodeReport> nodes;

  /** From now on every statement is timed. */
  public Meters(Operations operations) {
    this.operations = operations;
    figures = operations.figures();
    nodes = operations.nodes();
    addSessions();
    addNodes();
    Timer latency =
        Timer.builder("keepopen.statement.duration")
            .description("How long statements took, waiting for a link included")
            .serviceLevelObjectives(
                Arrays.stream(BUCKET_MICROS)
                    .mapToObj(micros -> Duration.ofNanos(1000 * micros))
                    .toArray(Duration[]::new))
            .register(registry);
    operations.observeLatency(nanos -> latency.record(nanos, TimeUnit.NANOSECONDS));
    new JvmMemoryMetrics().bindTo(registry);
    new JvmThreadMetrics().bindTo(registry);
    new FileDescriptorMetrics().bindTo(registry);
    new UptimeMetrics().bindTo(registry);
  }

  /** In Prometheus's text format, version 0.0.4. */
  synchronized String scrape() {
    figures = operations.figures();
    List<NodeReport> before = nodes;
    nodes = operations.nodes();
    if (!Lists.transform(nodes, NodeReport::name)
        .equals(Lists.transform(before, NodeReport::name))) {
      // A reload has changed the nodes.
      registry.getMeters().stream()
          .filter(meter -> meter.getId().getTag("node") != null)
          .forEach(registry::remove);
      addNodes();
    }
    return registry.scrape();
  }

  private void addNodes() {
    for (int i = 0; i < nodes.size(); i++) {
      addNode(i);
    }
  }

  private void addSessions() {
    Gauge.builder("keepopen.sessions", () -> figures.sessions())
        .description("Open sessions")
        .register(registry);
    for (Pin pin : Pin.values()) {
      Gauge.builder("keepopen.sessions.pinned", () -> figures.pinned().getOrDefault(pin, 0))
          .description("Sessions known to be pinned to their link")
          .tag("reason", pin.label())
          .register(registry);
    }
    count("keepopen.logins", "Successful logins", Figures::logins);
    count("keepopen.link.waits", "Times that a session waited for a link", Figures::waits);
    count(
        "keepopen.link.wait.seconds", "Time spent waiting for links", all -> all.waitNanos() / 1e9);
    count("keepopen.link.wait.timeouts", "Waits that ended with an error", Figures::waitTimeouts);
    count(
        "keepopen.hand.overs",
        "Times that a session gave up its link and kept its state",
        Figures::handOvers);
    count("keepopen.fail.overs", "Times that a session outlived its link", Figures::failOvers);
  }

  private void addNode(int index) {
    gauge(
        index,
        "keepopen.node.healthy",
        "1 if the node is healthy",
        node -> node.problem() == null ? 1 : 0);
    gauge(
        index,
        "keepopen.node.draining",
        "1 if an operator has drained it",
        node -> node.draining() ? 1 : 0);
    gauge(
        index,
        "keepopen.node.preferred",
        "1 if new links go there",
        node -> node.preferred() ? 1 : 0);
    for (NodeReport.Role role : NodeReport.Role.values()) {
      Gauge.builder("keepopen.node.role", () -> nodes.get(index).role() == role ? 1 : 0)
          .description("1 for the node's part in the cluster")
          .tags("node", nodes.get(index).name(), "role", role.label())
          .register(registry);
    }
    gauge(
        index,
        "keepopen.node.lag.seconds",
        "How far it is behind the writer; NaN unless it is watched for reads",
        Meters::lagOf);
    FunctionCounter.builder("keepopen.node.reads", this, meters -> meters.nodes.get(index).reads())
        .description("Reads that it has answered, of those that a replica could have")
        .tag("node", nodes.get(index).name())
        .register(registry);
    gauge(index, "keepopen.links", "Open links that run clients' statements", NodeReport::links);
    gauge(index, "keepopen.links.in.use", "Links that a session holds", NodeReport::linksInUse);
    gauge(index, "keepopen.links.limit", "The most links there can be", NodeReport::linkLimit);
    gauge(index, "keepopen.sessions.waiting", "Sessions that wait for a link", NodeReport::waiting);
  }

  private static double lagOf(NodeReport node) {
    Duration lag = node.lag();
    return lag == null ? Double.NaN : lag.toNanos() / 1e9;
  }

  private void count(String name, String help, ToDoubleFunction<Figures> value) {
    FunctionCounter.builder(name, this, meters -> value.applyAsDouble(meters.figures))
        .description(help)
        .register(registry);
  }

  private void gauge(int index, String name, String help, ToDoubleFunction<NodeReport> value) {
    Gauge.builder(name, () -> value.applyAsDouble(nodes.get(index)))
        .description(help)
        .tag("node", nodes.get(index).name())
        .register(registry);
  }
}
