package dev.keepopen.session.statistics;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.session.operations.ShapeReport;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

final class ShapeTableTest {
  private final ShapeTable table = new ShapeTable();

  @Test
  void accountAndSchemaAreAPartOfTheKey() {
    Shape shape = table.add(1, "app", "%", "shop", "SELECT ?", 10);

    assertThat(table.find(1, "app", "%", "shop")).isSameInstanceAs(shape);
    assertThat(table.find(2, "app", "%", "shop")).isNull();
    assertThat(table.find(1, "ann", "%", "shop")).isNull();
    assertThat(table.find(1, "app", "localhost", "shop")).isNull();
    assertThat(table.find(1, "app", "%", "")).isNull();
  }

  @Test
  void floodOfShapesKeepsTheBusyOneAndLosesNoCount() {
    for (int i = 1; i <= 10_000; i++) {
      run(0, 50);
      run(i, 100);
    }

    List<ShapeReport> rows = table.report();
    assertThat(rows.size()).isAtMost(101);
    assertThat(rows.stream().mapToLong(ShapeReport::count).sum()).isEqualTo(20_000);
    assertThat(rows.get(0).id()).isEqualTo(ShapeReport.OTHERS);
    assertThat(rows.get(1).shape()).isEqualTo("shape 0");
    assertThat(rows.get(1).count()).isEqualTo(10_000);
  }

  @Test
  void shapeThatWasBusyLongAgoMakesRoom() {
    run(0, 1_000_000);
    for (int i = 1; i <= 2000; i++) {
      run(i, 100);
    }

    assertThat(table.find(0, "app", "%", "")).isNull();
  }

  @Test
  void threadsThatMeetNewShapesTogetherShareThem() {
    IntStream.range(0, 50_000).parallel().forEach(i -> run(i % 100, 1));

    assertThat(table.report().stream().map(ShapeReport::count).toList())
        .isEqualTo(Collections.nCopies(100, 500L));
  }

  private void run(long digest, long nanos) {
    Shape shape = table.find(digest, "app", "%", "");
    shape = shape != null ? shape : table.add(digest, "app", "%", "", "shape " + digest, 100);
    shape.countExecution(false);
    shape.add(0, nanos, 0, false);
  }
}
