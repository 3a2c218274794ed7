package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.admin.AdminServer;
import dev.keepopen.server.shell.PseudoTerminal;
import dev.keepopen.server.support.FakeOperations;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.ShapeReport;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What {@code keepopen top} shows, for statistics that the test makes up. */
final class TopTest {
  private final FakeOperations operations = new FakeOperations();
  @TempDir Path data;
  private AdminServer server;

  @BeforeEach
  void start() throws IOException {
    operations.nodes.add(
        new NodeReport(
            "db1:3306", null, false, true, 32, 5, 2, 0, NodeReport.Role.WRITER, null, 0));
    operations.figures = new Figures(2, Map.of(Pin.TRANSACTION, 1), 0, 0, 0, 0, 0, 0);
    operations.shapes =
        () ->
            List.of(
                new ShapeReport(
                    1,
                    "CALL `\u001b[2J`()",
                    "ann@%",
                    "",
                    2,
                    1,
                    0,
                    3_000_000_000L,
                    40_000_000,
                    2,
                    Set.of()),
                shape(2, "SELECT ?", 1000),
                new ShapeReport(
                    3, "BEGIN", "app@%", "shop", 5, 0, 0, 500_000, 0, 0, Set.of(Pin.TRANSACTION)));
    server = operations.serveIn(data, null);
  }

  @AfterEach
  void stop() throws IOException {
    server.close();
  }

  @Test
  void totals() {
    String view = top(0, "--once");

    assertThat(view).startsWith("Sessions: 2  Pinned: transaction 1\n\nNODE ");
    assertThat(view)
        .endsWith(
            """
            1007 statements since the start, by time
            TIME    WAIT  COUNT  MEAN    ROWS  ERRORS  ACCOUNT  SCHEMA  SHARING           STATEMENT
            3.0s    40ms  2      1.5s    0     1       ann@%    -       full capture      CALL `\\u001b[2J`()
            1.0s    -     1000   1.00ms  1000  0       app@%    shop    -                 SELECT ?
            0.50ms  -     5      0.10ms  0     0       app@%    shop    pins transaction  BEGIN
            """);
    assertThat(top(0, "--json --sort count --limit 1"))
        .matches("\\{.*\"shape\":\"SELECT \\?\".*\n");
    assertThat(top(2, "--sort name")).contains("--sort takes");
  }

  @Test
  void intervalShowsOnlyItsOwnWorkEvenIfShapesAreDroppedInIt() {
    Iterator<List<ShapeReport>> looks =
        List.of(
                List.of(shape(1, "busy", 10), shape(2, "idle", 50), shape(3, "dropped", 100)),
                List.of(
                    shape(1, "busy", 17),
                    shape(2, "idle", 50),
                    shape(4, "new", 3),
                    shape(0, "others", 101)))
            .iterator();
    operations.shapes = looks::next;

    assertThat(top(0, "--once --interval 0.1"))
        .containsMatch(
            "\n11 statements in the last .*\n.*\n7.00ms .* busy\n3.00ms .* new\n1.00ms .* others\n$");
  }

  @Test
  void liveViewFollowsTheServerAndObeysKeys() throws Exception {
    try (PseudoTerminal terminal =
        new PseudoTerminal(data, "top", "--interval=0.2", "--data-dir=" + data)) {
      terminal.expect(
          "db1:3306", "since the start, by time", "SELECT ?", "0 statements in the last");
      terminal.type("c");
      terminal.expect("by count");
      terminal.type("q");

      assertThat(terminal.awaitExit()).isEqualTo(0);
    }
  }

  /** Each execution takes a millisecond. */
  private static ShapeReport shape(long id, String text, long count) {
    return new ShapeReport(
        id, text, "app@%", "shop", count, 0, count, count * 1_000_000, 0, 0, Set.of());
  }

  private String top(int status, String options) {
    return Commands.run(status, "top " + options + " --data-dir " + data);
  }
}
