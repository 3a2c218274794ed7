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
  void memoryTargetCountsHeapAndDirectTogether() {
    assertThat(Report.line(new IdleMemory.Cost("X", 10_000, 8_000, 193)))
        .isEqualTo("| X, 10,000 | 8,000 | 193 | 8,193 | 8,192 | **no** |\n");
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
        General statistics:
            total time:                          2.0004s
            total number of events:              1000
        """;
    assertThat(Sysbench.parse(output)).isEqualTo(new Sample(1000, 2.0004, 0.057));
    assertThrows(IOException.class, () -> Sysbench.parse("FATAL: unable to connect"));
  }
}
