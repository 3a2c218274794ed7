package dev.keepopen.server.released;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Sets;
import com.google.common.io.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Compares the public API with released-api.txt, which lists that of the last release.
 *
 * <p>The listing is renewed at a release, and never to make this test pass: run the test on the
 * released commit, and copy the target/current-api.txt that it leaves over released-api.txt.
 */
final class ReleasedApiTest {
  private static Set<String> released;
  private static Set<String> current;

  @BeforeAll
  static void list() throws IOException, ReflectiveOperationException {
    released =
        new TreeSet<>(
            Resources.readLines(
                Resources.getResource(ReleasedApiTest.class, "released-api.txt"), UTF_8));
    current = ApiListing.ofProduct();
    Files.write(Path.of("target/current-api.txt"), current);
  }

  @Test
  void everythingReleasedIsStillThere() {
    assertWithMessage("released, and now gone or changed")
        .that(missing(released, current))
        .isEmpty();
  }

  @Test
  void noReleasedTypeAsksMoreOfThoseWhoImplementIt() {
    assertWithMessage("new abstract methods, which need a default")
        .that(newDuties(released, current))
        .isEmpty();
  }

  @Test
  void comparisonNoticesBothKindsOfBreak() {
    String method = "xclient.XClient: public void abort()";
    assertThat(missing(released, Sets.difference(released, Set.of(method))))
        .containsExactly(method);

    String duty = "xclient.RowSink: requires row(xclient.Row)";
    assertThat(newDuties(Sets.difference(released, Set.of(duty)), released)).containsExactly(duty);
  }

  /** An abstract method may get a default. */
  private static List<String> missing(Set<String> before, Set<String> after) {
    return Sets.difference(before, after).stream()
        .filter(line -> !line.contains(ApiListing.REQUIRES))
        .toList();
  }

  private static List<String> newDuties(Set<String> before, Set<String> after) {
    return Sets.difference(after, before).stream()
        .filter(line -> line.contains(ApiListing.REQUIRES))
        .filter(
            line -> before.contains(line.substring(0, line.indexOf(':')) + ApiListing.EXTENSIBLE))
        .toList();
  }
}
