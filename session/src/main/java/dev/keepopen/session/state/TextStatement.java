package dev.keepopen.session.state;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.analysis.Classifier;
import dev.keepopen.session.image.ParseContext;
import dev.keepopen.session.image.UntrackedState;
import dev.keepopen.sql.Tokens;
import java.util.concurrent.CompletableFuture;

/**
 * A statement made by SQL's PREPARE.
 *
 * @param source the string literal that holds its text
 * @param tokens that text
 * @param generation the {@link UntrackedState#generation} of the link that has it
 */
public record TextStatement(
    String name, Bytes source, Tokens tokens, ParseContext context, int generation) {

  public boolean mayDefine() {
    return Classifier.mayDefine(tokens);
  }

  /** Prepares it on the session's present link. The future fails with the engine's error. */
  public CompletableFuture<?> prepareAgain(SessionLink link) {
    Bytes sql =
        tokens.syntax().builder().sql("PREPARE ").name(name).sql(" FROM ").sql(source).build();
    SessionState state = link.state();
    return link.inContext(
        context,
        () -> {
          link.untracked().count(UntrackedState.Counted.PREPARE);
          return link.run(new Command.Query(sql))
              .thenRun(
                  () ->
                      state
                          .textStatements()
                          .put(
                              new TextStatement(
                                  name, source, tokens, context, link.untracked().generation())));
        });
  }
}
