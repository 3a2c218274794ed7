package dev.keepopen.classic.link;

import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import java.util.List;

/** Estimates a command's packet from the parts that can be large. */
final class CommandSize {
  /** A number, or the length before a string. */
  private static final int BYTES_PER_VALUE = 8;

  private CommandSize() {}

  static long of(Command command) {
    if (command instanceof Command.Query query) {
      return query.sql().length();
    }
    if (command instanceof Command.Execute execute) {
      return of(execute.parameters());
    }
    if (command instanceof Command.Prepare prepare) {
      return prepare.sql().length();
    }
    if (command instanceof Command.ExecuteBatch batch) {
      return batch.rows().stream().mapToLong(CommandSize::of).sum();
    }
    return command instanceof Command.SendLongData part ? part.data().length() : 0;
  }

  private static long of(List<Parameter> values) {
    long size = (long) BYTES_PER_VALUE * values.size();
    for (int i = 0; i < values.size(); i++) {
      size += values.get(i) instanceof Parameter.Text text ? text.value().length() : 0;
    }
    return size;
  }
}
