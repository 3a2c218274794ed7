package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.sql.Rewrite;
import dev.keepopen.session.sql.Tokens;
import dev.keepopen.session.state.ForwardingSink;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One prepared statement of a session, and its counterpart on the link. */
final class PreparedStatement {
  private final StatementContext context;
  private final Bytes sql;
  private final @Nullable Rewrite rewrite;
  private final boolean runsAsText;
  private final Prepared onLink;
  private final Map<Integer, ByteArrayOutputStream> longData = new HashMap<>(0);

  /**
   * @param rewrite null if nothing in the text concerns us
   * @param runsAsText it needs our current values or our own work, so each execution binds the
   *     parameters into the text and runs that
   */
  PreparedStatement(
      StatementContext context,
      Bytes sql,
      @Nullable Rewrite rewrite,
      boolean runsAsText,
      Prepared onLink) {
    this.context = context;
    this.sql = sql;
    this.rewrite = rewrite;
    this.runsAsText = runsAsText;
    this.onLink = onLink;
  }

  Bytes sql() {
    return sql;
  }

  int idOnLink() {
    return onLink.id();
  }

  int parameterCount() {
    return onLink.parameters().size();
  }

  boolean runsAsText() {
    return runsAsText;
  }

  void execute(Command.Execute command, QueryRunner queries, ResultSink sink) {
    if (rewrite != null && runsAsText) {
      Bytes bound = bind(rewrite.tokens(), command.parameters());
      longData.clear();
      queries.run(new Command.Query(bound), new PreparedNames(sink));
    } else {
      send(new Command.Execute(idOnLink(), command.parameters(), command.cursor()), sink);
    }
  }

  /** Sends an execution that already carries the link's id. */
  void send(Command execution, ResultSink sink) {
    context
        .lease()
        .send(execution, rewrite == null ? sink : new RewrittenSink(context, rewrite, sink));
  }

  void sendLongData(Command.SendLongData command, ResultSink sink) {
    if (!runsAsText) {
      context
          .lease()
          .send(new Command.SendLongData(idOnLink(), command.parameter(), command.data()), sink);
      return;
    }
    // Past the limit the text cannot be sent anyway, so there is no point in keeping more.
    long held = longData.values().stream().mapToLong(ByteArrayOutputStream::size).sum();
    if (held <= context.state().maxAllowedPacket()) {
      longData
          .computeIfAbsent(command.parameter(), index -> new ByteArrayOutputStream())
          .writeBytes(command.data().toArray());
    }
    sink.done();
  }

  void reset(ResultSink sink) {
    longData.clear();
    context.lease().send(new Command.ResetStatement(idOnLink()), sink);
  }

  private Bytes bind(Tokens tokens, List<Parameter> parameters) {
    Rewrite bound = new Rewrite(tokens);
    int next = 0;
    for (int i = 0; i < tokens.size() && next < parameters.size(); i++) {
      if (tokens.isSymbol(i, "?")) {
        Parameter parameter = parameters.get(next);
        ByteArrayOutputStream data = longData.get(next++);
        if (data != null) {
          parameter = new Parameter.Text(parameter.type(), Bytes.wrap(data.toByteArray()));
        }
        bound.replace(
            i, i, context.syntax().builder().sql(" ").literal(parameter).sql(" ").build());
      }
    }
    return bound.sql();
  }

  /** Keeps bound values out of the names of computed columns. */
  private final class PreparedNames extends ForwardingSink {
    PreparedNames(ResultSink sink) {
      super(sink);
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      List<Column> named = new ArrayList<>(columns);
      for (int i = 0; columns.size() == onLink.columns().size() && i < columns.size(); i++) {
        named.set(i, columns.get(i).withName(onLink.columns().get(i).name()));
      }
      super.columns(named, status);
    }
  }
}
