package dev.keepopen.session.limits;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Ticker;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.variables.GlobalVariables;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class FailedLoginsTest {
  private static final InetSocketAddress HERE =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
  private static final SqlError DENIED = ErrorCode.ACCESS_DENIED.error("ann", "here", "YES");

  private long seconds;
  private final FailedLogins logins =
      new FailedLogins(
          new GlobalVariables(LimitVariables.ALL),
          new Ticker() {
            @Override
            public long read() {
              return TimeUnit.SECONDS.toNanos(seconds);
            }
          });

  private void fail(int times, SqlError error) {
    for (int i = 0; i < times; i++) {
      logins.noteRefusal(
          new InetSocketAddress(InetAddress.getLoopbackAddress(), 1000 + i), "ann", error);
    }
  }

  @Test
  void hundredFailuresBlockOneNameAtOneAddressForAMinute() {
    fail(99, DENIED);
    assertThat(logins.refusal(HERE, "ann")).isNull();
    fail(1, DENIED);
    seconds += 59;
    assertThat(logins.refusal(HERE, "ann").message().toString())
        .isEqualTo(
            "Host '127.0.0.1' is blocked for user 'ann' after 100 failed logins; try again in 1 s");
    assertThat(logins.refusal(HERE, "bob")).isNull();
    assertThat(logins.refusal(new InetSocketAddress("127.0.0.2", 1), "ann")).isNull();
    assertThat(logins.refusal(null, "ann")).isNull();
    seconds += 1;
    fail(99, DENIED);
    assertThat(logins.refusal(HERE, "ann")).isNull();
  }

  @Test
  void outageOfTheEngineBlocksNobody() {
    fail(200, ErrorCode.ENGINE_UNREACHABLE.error("there", "refused"));
    assertThat(logins.refusal(HERE, "ann")).isNull();
  }
}
