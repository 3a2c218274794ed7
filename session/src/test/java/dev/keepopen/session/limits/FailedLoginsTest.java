package dev.keepopen.session.limits;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Ticker;
import com.google.common.collect.Lists;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.variables.GlobalVariables;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FailedLoginsTest {
  private static final InetSocketAddress HERE =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
  private static final SqlError DENIED = ErrorCode.ACCESS_DENIED.error("ann", "here", "YES");
  private static final String CHECKED = "checked";
  private static final String WAITING = "waiting";

  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final GlobalVariables globals = new GlobalVariables(LimitVariables.ALL);
  private long seconds;
  private final FailedLogins logins =
      new FailedLogins(
          globals,
          new Ticker() {
            @Override
            public long read() {
              return TimeUnit.SECONDS.toNanos(seconds);
            }
          });

  /** A connection that has begun its first attempt. */
  private final class Visitor {
    final FailedLogins.Attempts attempts;
    private String state = WAITING;

    Visitor(InetSocketAddress from, String user) {
      attempts = logins.open(from, user, channel.eventLoop());
      begin();
    }

    Visitor() {
      this(HERE, "ann");
    }

    void begin() {
      state = WAITING;
      attempts.begin(refusal -> state = refusal == null ? CHECKED : refusal.message().toString());
    }

    String state() {
      channel.runPendingTasks();
      return state;
    }

    void end(SqlError refusal) {
      assertThat(state()).isEqualTo(CHECKED);
      attempts.end(refusal);
    }

    void leave(SqlError refusal) {
      end(refusal);
      attempts.close();
    }
  }

  private void fail(int times, SqlError error) {
    for (int i = 0; i < times; i++) {
      new Visitor(new InetSocketAddress(HERE.getAddress(), 1000 + i), "ann").leave(error);
    }
  }

  private void pass(long time) {
    seconds += time;
    channel.advanceTimeBy(time, TimeUnit.SECONDS);
    channel.runScheduledPendingTasks();
  }

  private List<Visitor> crowd() {
    return Stream.generate(() -> new Visitor()).limit(1000).toList();
  }

  @Test
  void hundredFailuresBlockOneNameAtOneAddressForAMinute() {
    fail(100, DENIED);
    pass(59);
    assertThat(new Visitor().state())
        .isEqualTo(
            "Host '127.0.0.1' is blocked for user 'ann' after 100 failed logins; try again in 1 s");
    assertThat(new Visitor(HERE, "bob").state()).isEqualTo(CHECKED);
    assertThat(new Visitor(new InetSocketAddress("127.0.0.2", 1), "ann").state())
        .isEqualTo(CHECKED);
    assertThat(new Visitor(null, "ann").state()).isEqualTo(CHECKED);
    pass(1);
    fail(99, DENIED);
    assertThat(new Visitor().state()).isEqualTo(CHECKED);
  }

  @Test
  void outageOfTheEngineBlocksNobody() {
    fail(200, ErrorCode.ENGINE_UNREACHABLE.error("there", "refused"));
    assertThat(new Visitor().state()).isEqualTo(CHECKED);
  }

  @Test
  void ofParallelGuessesOnlyThoseThatAreLeftAreChecked() {
    fail(30, DENIED);
    List<Visitor> crowd = crowd();
    assertThat(crowd.get(70).state()).isEqualTo(WAITING);
    crowd.subList(0, 70).forEach(visitor -> visitor.leave(DENIED));
    crowd
        .subList(70, 1000)
        .forEach(visitor -> assertThat(visitor.state()).contains("after 100 failed"));
  }

  @Test
  void placeOfOneThatLeavesGoesToTheNextThatIsStillThere() {
    List<Visitor> crowd = crowd();
    crowd.get(100).attempts.close();
    crowd.get(0).attempts.close();
    assertThat(crowd.subList(100, 103).stream().map(Visitor::state).toList())
        .containsExactly(WAITING, CHECKED, WAITING)
        .inOrder();
  }

  @Test
  void crowdThatTriesTheWrongMechanismFirstGetsIn() {
    List<Visitor> crowd = crowd();
    for (List<Visitor> wave : Lists.partition(crowd, 100)) {
      wave.forEach(visitor -> visitor.end(DENIED));
      wave.forEach(Visitor::begin);
      wave.forEach(visitor -> visitor.leave(null));
    }
  }

  @Test
  void onlyOneConnectionGoesOnBeyondTheLimit() {
    List<Visitor> crowd = crowd();
    crowd.subList(0, 100).forEach(visitor -> visitor.end(DENIED));
    crowd.subList(0, 100).forEach(Visitor::begin);
    crowd.get(0).end(DENIED);
    crowd.get(0).begin();
    crowd.get(0).leave(DENIED);
    crowd
        .subList(1, 1000)
        .forEach(visitor -> assertThat(visitor.state()).contains("after 102 failed"));
  }

  @Test
  void nobodyWaitsLongForADeniedClientToTryAgain() {
    fail(99, DENIED);
    new Visitor().end(DENIED);
    Visitor next = new Visitor();
    pass(4);
    assertThat(next.state()).isEqualTo(WAITING);
    pass(1);
    assertThat(next.state()).contains("is blocked");
  }

  @Test
  void withoutABlockTimeNobodyWaits() {
    globals.set(LimitVariables.LOGIN_BLOCK_TIME, 0L);
    crowd().forEach(visitor -> assertThat(visitor.state()).isEqualTo(CHECKED));
  }
}
