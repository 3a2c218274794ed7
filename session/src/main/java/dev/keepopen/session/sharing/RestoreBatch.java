package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.state.SessionLink;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The statements of a restore, in as few round trips as their order allows. */
final class RestoreBatch {
  private final SessionLink session;
  private final List<CompletableFuture<?>> required = new ArrayList<>();
  private @Nullable Batch batch;

  RestoreBatch(SessionLink session) {
    this.session = session;
  }

  /** Adds a command whose failure does no harm, or is for the caller to judge. */
  @CanIgnoreReturnValue
  CompletableFuture<Result> attempt(Command command) {
    if (batch == null) {
      batch = session.batch();
    }
    session.onLink().disturb();
    session.image().rowCountDisturbed = true;
    return batch.add(command);
  }

  @CanIgnoreReturnValue
  CompletableFuture<Result> attempt(String sql) {
    return attempt(new Command.Query(sql));
  }

  void require(String sql) {
    require(attempt(sql));
  }

  /** The restore fails if this does. */
  void require(CompletableFuture<?> step) {
    required.add(step);
  }

  /** Sends what there is. More can be added once it has completed. */
  CompletableFuture<Void> send() {
    CompletableFuture<Void> answered = batch == null ? completedFuture(null) : batch.send();
    CompletableFuture<?>[] steps = required.toArray(CompletableFuture<?>[]::new);
    batch = null;
    required.clear();
    return answered.thenCompose(all -> CompletableFuture.allOf(steps));
  }
}
