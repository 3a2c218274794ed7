package dev.keepopen.bench;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;

final class FiguresTest {
  private static final Outcome NEAR_MISS =
      new Outcome(
          "a < b",
          Peer.HAPROXY,
          0.9,
          new Series(
              List.of(
                  new Sample(20_000, 2, 0.3),
                  new Sample(17_998, 2, 0.1),
                  new Sample(2_002, 1, 0.25))),
          new Series(List.of(new Sample(9_000, 1, 1), new Sample(11_000, 1, 2))),
          Duration.ofSeconds(2));

  @Test
  void lineHasMediansAndNeverRoundsAMissUpToItsTarget() {
    assertThat(Report.line(NEAR_MISS))
        .isEqualTo(
            "| a < b | HAProxy | 9,000 (89%) | 10,000 (20%) | 0.25 | 1.5 | 50.0 | 0.89 | 0.9 | **no** |\n");
  }

  @Test
  void overheadNeverRoundsAMissDownToItsLimit() {
    assertThat(Report.line(new Overhead("p95", Peer.HAPROXY, 2, 1.001, 0.5)))
        .isEqualTo("| p95 | HAProxy | 1.00 | 0.5 | 2.01 | 2.0 | **no** |\n");
    assertThat(new Overhead("statements", Peer.DIRECT, 1.2, 1.2, 1).isMet()).isTrue();
  }

  @Test
  void memoryTargetCountsHeapAndDirectTogether() {
    assertThat(Report.line(new IdleMemory.Cost("X", 10_000, 4_000, 97)))
        .isEqualTo("| X, 10,000 | 4,000 | 97 | 4,097 | 4,096 | **no** |\n");
  }

  @Test
  void chartIsWellFormedAndSaysWhatWasMissed() throws Exception {
    byte[] svg = Chart.draw(List.of(NEAR_MISS)).getBytes(UTF_8);
    String text =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new ByteArrayInputStream(svg))
            .getDocumentElement()
            .getTextContent();
    assertThat(text).contains("a < b (HAProxy)");
    assertThat(text).contains("0.89, missed");
  }

  @Test
  void sysbenchPercentileComesFromItsHistogram() throws IOException {
    String output =
        """
               value  ------------- distribution ------------- count
               0.041 |**************************************** 980
               0.057 |*                                        10
              12.080 |                                         10
        SQL statistics:
                write:                           990
        General statistics:
            total time:                          2.0004s
            total number of events:              1000
        """;
    assertThat(SysbenchReport.parse(List.of(output)).sample())
        .isEqualTo(new Sample(1000, 2.0004, 0.057));
    SysbenchReport two = SysbenchReport.parse(List.of(output, output.replace("2.0004", "2.5")));
    assertThat(two.sample()).isEqualTo(new Sample(2000, 2.5, 0.057));
    assertThat(two.writes()).isEqualTo(1980);
    assertThat(two.percentileMillis(95)).isEqualTo(0.041);
    assertThrows(
        IOException.class, () -> SysbenchReport.parse(List.of("FATAL: unable to connect")));
  }
}
