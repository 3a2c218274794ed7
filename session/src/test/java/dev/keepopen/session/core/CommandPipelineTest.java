package dev.keepopen.session.core;

import static com.google.common.base.Preconditions.checkState;
import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Commands are names. Those that start with p can be pipelined, and those with s end at once. */
class CommandPipelineTest {
  private final List<String> events = new ArrayList<>();
  private final FakeHost host = new FakeHost();
  private final CommandPipeline<String> pipeline = new CommandPipeline<>(host);

  private final class FakeHost implements CommandPipeline.Host<String> {
    boolean ready = true;
    Consumer<String> onDelivery = command -> {};

    @Override
    public boolean tryStart(String command) {
      return ready;
    }

    @Override
    public boolean tryJoin(String last, String command) {
      return last.startsWith("p") && command.startsWith("p");
    }

    @Override
    public void dispatch(String command) {
      events.add("send " + command);
      checkState(!command.equals("broken"));
      if (command.startsWith("s")) {
        pipeline.finish(command);
      }
    }

    @Override
    public void deliver(String command) {
      events.add("answer " + command);
      onDelivery.accept(command);
    }

    @Override
    public void flush(String command) {
      events.add("flush");
    }

    @Override
    public void abort(String command, SqlError error) {
      events.add("abort " + command);
    }

    @Override
    public void idle() {
      events.add("idle");
    }

    @Override
    public void broke(Throwable fault) {
      events.add("broke");
    }
  }

  private void submit(String... commands) {
    Arrays.stream(commands).forEach(pipeline::submit);
  }

  private void assertEvents(String expected) {
    assertThat(String.join(", ", events)).isEqualTo(expected);
    events.clear();
  }

  @Test
  void plainCommandsGoOutTogetherAndAnyOtherAlone() {
    submit("p1", "p2", "other", "p3");
    assertEvents("send p1, send p2");
    pipeline.finish("p1");
    assertEvents("answer p1");
    pipeline.finish("p2");
    assertEvents("answer p2, flush, send other");
    pipeline.finish("other");
    pipeline.finish("p3");
    assertEvents("answer other, flush, send p3, answer p3, idle");
  }

  @Test
  void windowIsBounded() {
    IntStream.rangeClosed(0, CommandPipeline.WINDOW).forEach(i -> submit("p" + i));
    assertThat(events).hasSize(CommandPipeline.WINDOW);
    assertThat(pipeline.hasRoomBehind(any -> true)).isFalse();
    events.clear();
    pipeline.finish("p0");
    assertEvents("answer p0, send p" + CommandPipeline.WINDOW);
  }

  @Test
  void commandsWaitInOrderUntilTheHostIsReady() {
    host.ready = false;
    submit("p1", "p2");
    assertThat(pipeline.waiting()).isEqualTo("p1");
    events.clear();
    host.ready = true;
    pipeline.run();
    assertEvents("send p1, send p2");
    assertThat(pipeline.waiting()).isNull();
  }

  @Test
  void barrierKeepsTheLinkAndHoldsEverythingBack() {
    submit("p1");
    pipeline.block();
    submit("p2");
    pipeline.finish("p1");
    assertEvents("send p1, answer p1, flush");
    assertThat(pipeline.waiting()).isNull();
    pipeline.unblock();
    assertEvents("send p2");
  }

  @Test
  void commandSentFromAnAnswerStartsBeforeTheHostIsIdle() {
    host.onDelivery =
        command -> submit(command.equals("first") ? new String[] {"next"} : new String[0]);
    submit("first");
    pipeline.finish("first");
    assertEvents("send first, answer first, flush, send next");
  }

  @Test
  void longChainOfImmediateAnswersDoesNotRecurse() {
    int[] left = {100_000};
    host.onDelivery = command -> submit(--left[0] > 0 ? new String[] {"s"} : new String[0]);
    submit("s");
    assertThat(left[0]).isEqualTo(0);
    assertThat(Collections.frequency(events, "idle")).isAtMost(2);
  }

  @Test
  void refusalFailsOnlyTheFirst() {
    host.ready = false;
    submit("p1", "p2");
    events.clear();
    pipeline.refuseWaiting(ErrorCode.INTERRUPTED.error());
    assertEvents("abort p1");
    assertThat(pipeline.waiting()).isEqualTo("p2");
  }

  @Test
  void abortFailsAllInOrderAndLateAnswersAreIgnored() {
    submit("p1", "p2", "other");
    events.clear();
    pipeline.abortAll(ErrorCode.INTERRUPTED.error());
    pipeline.finish("p1");
    assertEvents("abort p1, abort p2, abort other");
  }

  @Test
  void faultReachesTheHost() {
    submit("broken");
    assertEvents("send broken, broke");
  }
}
