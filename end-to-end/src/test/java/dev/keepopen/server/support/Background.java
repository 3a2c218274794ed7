package dev.keepopen.server.support;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.sql.SQLException;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Runs a call that blocks, on a thread of its own. */
public final class Background {
  private Background() {}

  public static <T> Future<T> start(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    Thread thread = new Thread(task, "client");
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  /** The call must fail within a minute. */
  public static SQLException failureOf(Future<?> call) {
    Throwable cause =
        assertThrows(ExecutionException.class, () -> call.get(60, SECONDS)).getCause();
    assertThat(cause).isInstanceOf(SQLException.class);
    return (SQLException) cause;
  }
}
