package dev.keepopen.session.recovery;

import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import java.util.List;
import java.util.stream.Stream;

/** The parameters of an execution. Any other command has none. */
public final class Arguments {
  private Arguments() {}

  /** False if the engine got one apart from the command. */
  static boolean areKnown(Command command) {
    return of(command).noneMatch(Parameter.LongData.class::isInstance);
  }

  /** About as many bytes as keeping them takes. */
  static long size(Command command) {
    return of(command)
        .mapToLong(each -> 32 + (each instanceof Parameter.Text text ? text.value().length() : 0))
        .sum();
  }

  /** The same execution, of another statement. */
  public static Command givenTo(int statementId, Command execution) {
    return execution instanceof Command.ExecuteBatch batch
        ? new Command.ExecuteBatch(statementId, batch.rows())
        : new Command.Execute(statementId, ((Command.Execute) execution).parameters(), false);
  }

  private static Stream<Parameter> of(Command command) {
    if (command instanceof Command.ExecuteBatch batch) {
      return batch.rows().stream().flatMap(List::stream);
    }
    return command instanceof Command.Execute one ? one.parameters().stream() : Stream.empty();
  }
}
