package dev.keepopen.sql.mysql;

import dev.keepopen.sql.Rewrite;
import java.util.function.Consumer;

/** Translates expressions that can contain each other, one level at a time. */
final class Nesting {
  private static final int DEEPEST = 16;

  private Nesting() {}

  /** Repeats a step that replaces the outermost of them until it finds none. */
  static void resolve(Rewrite statement, Consumer<Rewrite> step) {
    for (int depth = 0; depth <= DEEPEST; depth++) {
      Rewrite level = statement.next();
      step.accept(level);
      if (level.isEmpty()) {
        return;
      }
    }
    throw MySqlError.refusal("translated expressions more than " + DEEPEST + " levels deep");
  }
}
