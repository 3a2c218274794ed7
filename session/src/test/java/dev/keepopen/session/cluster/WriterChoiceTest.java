package dev.keepopen.session.cluster;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WriterChoiceTest {
  private static final class FakeNode implements WriterChoice.Candidate {
    char state;

    @Override
    public Membership membership() {
      boolean galera = state == 'g';
      boolean replicating = state == 'r' || state == 'm' || galera;
      return state == '-'
          ? null
          : new Membership(null, state == 'r', galera, galera, replicating, Gtids.NONE);
    }

    @Override
    public boolean isDraining() {
      return state == 'd';
    }
  }

  private final List<FakeNode> nodes = List.of(new FakeNode(), new FakeNode());
  private final WriterChoice<FakeNode> choice = new WriterChoice<>(nodes);

  /** A node is writable, read-only, down (-), drained, in Galera, or writable and a replica (m). */
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "planned switch,                       wr rr rw, 0-1",
    "restart,                              wr -r wr, 0-0",
    "old primary comes back writable,      wr -r -w ww, 0-11",
    "and the new one fails too,            wr -w ww w- ww, 011-1",
    "after it has been a replica,          wr -w rw wr, 0110",
    "or while it replicates,               mm -m mm m-, 0110",
    "a second writer appears,              rw ww, 11",
    "a drain is over,                      ww dw ww wd, 0110",
    "a writable replica comes first,       mw, 1",
    "Galera goes back to its first node,   gg -g gg, 010",
  })
  void writerAfterEachLook(String story, String looks, String writers) {
    StringBuilder chosen = new StringBuilder();
    for (String look : Splitter.on(' ').split(looks)) {
      chosen.append(look(look));
    }
    assertThat(chosen.toString()).isEqualTo(writers);
  }

  @Test
  void anOperatorCanVouchForAFormerWriter() {
    Stream.of("wr", "-w", "ww").forEach(this::look);
    assertThat(choice.isSecondWriter(nodes.get(0))).isTrue();
    assertThat(look("w-")).isEqualTo("-");
    choice.trust(nodes.get(0));
    assertThat(look("w-")).isEqualTo("0");
  }

  @CanIgnoreReturnValue
  private String look(String states) {
    nodes.get(0).state = states.charAt(0);
    nodes.get(1).state = states.charAt(1);
    FakeNode writer = choice.choose();
    return writer == null ? "-" : Integer.toString(nodes.indexOf(writer));
  }
}
