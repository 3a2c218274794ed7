package dev.keepopen.session.state;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.sql.Tokens;
import java.util.concurrent.CompletableFuture;

/**
 * A statement made by SQL's PREPARE.
 *
 * @param source the string literal that holds its text
 * @param tokens that text
 * @param link the {@link Lease#generation} of the link that has it
 */
public record TextStatement(
    String name, Bytes source, Tokens tokens, ParseContext context, int link) {

  /** Prepares it on the lease's present link. The future fails with the engine's error. */
  public CompletableFuture<?> prepareAgain(Lease lease) {
    Bytes sql =
        tokens.syntax().builder().sql("PREPARE ").name(name).sql(" FROM ").sql(source).build();
    SessionState state = lease.state();
    return lease.inContext(
        context,
        () -> {
          state.footprint().count(Footprint.Counted.PREPARE);
          return lease
              .run(new Command.Query(sql))
              .thenRun(
                  () ->
                      state
                          .textStatements()
                          .put(
                              new TextStatement(
                                  name, source, tokens, context, lease.generation())));
        });
  }
}
