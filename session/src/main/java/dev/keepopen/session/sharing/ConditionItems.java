package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableMap;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.state.SessionLink;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Reads what only GET DIAGNOSTICS tells of conditions. It can write to user variables alone. */
final class ConditionItems {
  /** The names of those variables start so. */
  static final String PREFIX = "keepopen$";

  /** MariaDB lists no more by default. */
  private static final int MOST_CONDITIONS = 64;

  private final List<String> items;
  private final int count;

  /** Adds the statements that must run before any other clears the conditions. */
  ConditionItems(SessionLink session, int conditions, Batch batch) {
    items = session.engine().dialect().conditionItems(session.engine().version());
    count = Math.min(conditions, MOST_CONDITIONS);
    session.onLink().hasScratchVariables |= count > 0;
    for (int i = 0; i < count; i++) {
      StringJoiner sql = new StringJoiner(", ", "GET DIAGNOSTICS CONDITION " + (i + 1) + " ", "");
      for (int item = 0; item < items.size(); item++) {
        sql.add(variable(i, item) + " = " + items.get(item));
      }
      batch
          .add(sql.toString())
          .thenAccept(got -> session.state().observeTransaction(got.completion()));
    }
  }

  CompletableFuture<List<ImmutableMap<String, String>>> read(Batch batch) {
    if (count == 0) {
      return completedFuture(List.of());
    }
    StringJoiner sql = new StringJoiner(", ", "SELECT ", " LIMIT 1");
    for (int i = 0; i < count * items.size(); i++) {
      sql.add("CAST(" + variable(i / items.size(), i % items.size()) + " AS BINARY) v");
    }
    return batch
        .add(sql.toString())
        .thenApply(
            result ->
                IntStream.range(0, count).mapToObj(i -> itemsOf(result.rows().get(0), i)).toList());
  }

  private ImmutableMap<String, String> itemsOf(TextRow row, int condition) {
    ImmutableMap.Builder<String, String> found = ImmutableMap.builder();
    for (int item = 0; item < items.size(); item++) {
      String value = row.string(condition * items.size() + item);
      if (!Strings.isNullOrEmpty(value)) {
        found.put(items.get(item), value);
      }
    }
    return found.buildOrThrow();
  }

  private static String variable(int condition, int item) {
    return "@" + PREFIX + condition + "_" + item;
  }
}
