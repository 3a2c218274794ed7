package dev.keepopen.classic.link;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.classic.wire.PacketReader;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.session.limits.RowMemory;
import dev.keepopen.session.state.ForwardingSink;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class RowGateTest {
  private static final int FULL = PacketReader.FULL_FRAGMENT;
  private static final int MEGABYTE = 1 << 20;

  private final RowMemory memory = new RowMemory(40 * MEGABYTE);
  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final List<String> events = new ArrayList<>();
  private final RowGate first = gate("first");
  private final RowGate second = gate("second");
  private final RowGate third = gate("third");

  private RowGate gate(String name) {
    return new RowGate(
        memory,
        channel,
        () -> events.add(name),
        error -> events.add(name + ": " + error.message()));
  }

  private List<String> events() {
    channel.runPendingTasks();
    return events;
  }

  @Test
  void rowCountsUntilItsClientHasTakenIt() {
    List<Runnable> whenTaken = new ArrayList<>();
    assertThat(first.admits(2 * FULL + 1)).isTrue();
    first.passed(
        new ForwardingSink(new DiscardingSink()) {
          @Override
          public void whenReady(Runnable resume) {
            whenTaken.add(resume);
          }
        });
    assertThat(second.admits(9 * MEGABYTE)).isFalse();
    assertThat(third.admits(RowMemory.FREE)).isTrue();
    assertThat(third.admits(MEGABYTE)).isFalse();
    assertThat(events()).isEmpty();
    whenTaken.forEach(Runnable::run);
    assertThat(events()).containsExactly("second", "third").inOrder();
    assertThat(second.admits(9 * MEGABYTE)).isTrue();
  }

  /** There is room for the start of both, after which neither could end. */
  @Test
  void rowsOfUnknownSizeComeOneAtATime() {
    assertThat(first.admits(FULL)).isTrue();
    assertThat(second.admits(FULL)).isFalse();
    assertThat(third.admits(10 * MEGABYTE)).isTrue();
    assertThat(first.admits(2 * FULL)).isFalse();
    third.release();
    assertThat(events()).containsExactly("first");
    first.passed(new DiscardingSink());
    assertThat(events()).containsExactly("first", "second").inOrder();
  }

  @Test
  void waitEndsInAnErrorAndLetsThoseBehindItGo() {
    assertThat(first.admits(35 * MEGABYTE)).isTrue();
    assertThat(second.admits(10_000_000)).isFalse();
    channel.advanceTimeBy(20, TimeUnit.SECONDS);
    assertThat(third.admits(MEGABYTE)).isFalse();
    channel.advanceTimeBy(10, TimeUnit.SECONDS);
    assertThat(events())
        .containsExactly(
            "second: Out of memory for a row of at least 10000000 bytes: the 41943040 bytes that"
                + " this server's heap has for rows stayed in use for 30 s");
    second.release();
    assertThat(events()).contains("third");
  }
}
