package dev.keepopen.session.statements;

import static java.util.stream.Collectors.joining;

import com.google.common.collect.Range;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * MariaDB's {@code FLUSH SSL} or MySQL's {@code ALTER INSTANCE RELOAD TLS}. Either reloads the
 * certificate that clients see, which is this server's, on any engine.
 *
 * @param otherOptions the tokens that the engine has to flush, as ranges
 */
record ReloadTlsStatement(boolean flush, List<Range<Integer>> otherOptions, int firstOption)
    implements OwnStatement {

  /** Both statements end the open transaction. */
  private static final Bytes COMMIT = Bytes.utf8("COMMIT AND NO CHAIN NO RELEASE");

  private static final Pattern ALTER =
      Pattern.compile(
          "alter instance reload tls( for channel mysql_main)?( no rollback on error)?");
  private static final int LONGEST_ALTER = 11;
  private static final WordSet UNLOGGED = WordSet.of("LOCAL", "NO_WRITE_TO_BINLOG");

  static @Nullable ReloadTlsStatement parse(Tokens tokens) {
    if (tokens.is(0, "FLUSH")) {
      return parseFlush(tokens);
    }
    boolean alters =
        tokens.is(1, "INSTANCE")
            && tokens.size() <= LONGEST_ALTER
            && ALTER
                .matcher(
                    IntStream.range(0, tokens.size())
                        .mapToObj(tokens::lowerCaseName)
                        .collect(joining(" ")))
                .matches();
    return alters ? new ReloadTlsStatement(false, List.of(), 0) : null;
  }

  private static @Nullable ReloadTlsStatement parseFlush(Tokens tokens) {
    int first = tokens.isAnyOf(1, UNLOGGED) ? 2 : 1;
    List<Range<Integer>> others = new ArrayList<>();
    boolean found = false;
    for (int from = first, to = first; to <= tokens.size(); to++) {
      if (to == tokens.size() || tokens.isSymbol(to, ",")) {
        if (to == from) {
          return null; // The engine words the syntax error.
        } else if (to == from + 1 && tokens.is(from, "SSL")) {
          found = true;
        } else {
          others.add(Range.closedOpen(from, to));
        }
        from = to + 1;
      }
    }
    return found ? new ReloadTlsStatement(true, others, first) : null;
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    List<String> privileges =
        flush ? List.of("RELOAD") : context.engine().dialect().killPrivileges();
    context.then(
        context.requirePrivilege(privileges), sink, granted -> reload(context, rewrite, sink));
  }

  private void reload(StatementContext context, Rewrite rewrite, ResultSink sink) {
    context.then(
        context
            .here(context.server().reloadCertificate())
            .handle((done, failure) -> Optional.ofNullable(failure)),
        sink,
        failure -> {
          if (failure.isEmpty()) {
            context
                .link()
                .send(
                    new Command.Query(partForEngine(rewrite.subject())),
                    new RewrittenSink(context, rewrite, sink));
          } else {
            // Raised by the engine, the message would be cut to 128 characters.
            sink.error(
                ErrorCode.TLS_NOT_RELOADED.error(
                    String.valueOf(ErrorCode.unwrap(failure.get()).getMessage())));
            sink.done();
          }
        });
  }

  private Bytes partForEngine(Rewrite statement) {
    if (otherOptions.isEmpty()) {
      return COMMIT;
    }
    SqlBuilder sql = statement.tokens().syntax().builder().sql(statement.part(0, firstOption));
    String separator = " ";
    for (Range<Integer> option : otherOptions) {
      sql.sql(separator).sql(statement.part(option.lowerEndpoint(), option.upperEndpoint()));
      separator = ", ";
    }
    return sql.build();
  }
}
