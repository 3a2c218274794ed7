package dev.keepopen.session.state;

import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.EngineCodes;
import java.util.function.Consumer;

/**
 * Passes on the answer to a {@link PlainRead}, unless it is an error that its hint has a part in.
 */
final class GuardedSink extends ForwardingSink {
  private final Consumer<ResultSink> runWithoutHint;
  private boolean refused;

  GuardedSink(ResultSink sink, Consumer<ResultSink> runWithoutHint) {
    super(sink);
    this.runWithoutHint = runWithoutHint;
  }

  @Override
  public void error(SqlError error) {
    // A syntax error quotes the text.
    refused = error.code() == EngineCodes.NO_SUCH_KEY || error.code() == EngineCodes.SYNTAX;
    if (!refused) {
      super.error(error);
    }
  }

  @Override
  public void done() {
    if (refused) {
      runWithoutHint.accept(detach());
    } else {
      super.done();
    }
  }
}
