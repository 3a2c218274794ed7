package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** One prepared statement of a session, and its counterpart on the link. */
final class PreparedStatement {
  private final StatementContext context;
  private final ClassifiedText text;
  private final @Nullable Rewrite rewrite;
  private final boolean runsAsText;
  private final Prepared description;
  private final LinkStatement onLink;
  private @Nullable SqlError longDataFailure;
  private final Map<Integer, ByteArrayOutputStream> longData = new HashMap<>(0);

  /**
   * @param rewrite null if nothing in the text concerns us
   * @param runsAsText it needs our current values or our own work, so each execution binds the
   *     parameters into the text and runs that
   */
  PreparedStatement(
      StatementContext context,
      ClassifiedText text,
      @Nullable Rewrite rewrite,
      boolean runsAsText,
      Prepared description,
      LinkStatement onLink) {
    this.description = description;
    this.context = context;
    this.text = text;
    this.rewrite = rewrite;
    this.runsAsText = runsAsText;
    this.onLink = onLink;
  }

  ClassifiedText text() {
    return text;
  }

  LinkStatement onLink() {
    return onLink;
  }

  int parameterCount() {
    return description.parameters().size();
  }

  boolean runsAsText() {
    return runsAsText;
  }

  /** Whether the execution can go to the link as it is, right now. */
  boolean isReady(Command.Execute execution) {
    return !runsAsText
        && !isTimeLimited()
        && longDataFailure == null
        && !onLink.hasLongData()
        && !onLink.hasCursor()
        && execution.parameters().size() == parameterCount()
        && onLink.exists();
  }

  void execute(Command.Execute command, QueryRunner queries, ResultSink sink) {
    if (!onLink.exists()) {
      context.link().image().rowCountDisturbed =
          true; // Preparing it again would change ROW_COUNT().
    }
    if (longDataFailure != null) {
      sink.error(longDataFailure);
      longDataFailure = null;
      sink.done();
    } else if (!runsAsText && needsVariant(command)) {
      // Literals in the text would have other types than the parameters.
      Tokens tokens = rewrite != null ? rewrite.tokens() : Tokens.of(text.sql(), text.syntax());
      Rewrite variant = new Substitutions(context, tokens).forPreparing();
      CarriedAnswers.substitute(variant, context.link());
      context.translateToRun(variant);
      onLink.executeVariant(
          variant.sql(),
          id -> new Command.Execute(id, command.parameters(), false),
          new RewrittenSink(context, variant, sink));
    } else if (rewrite != null && (runsAsText || needsCarriedAnswers(rewrite, command))) {
      Bytes bound = bind(rewrite.tokens(), command.parameters());
      longData.clear();
      queries.runFirstStatement(bound, new PreparedNames(sink));
    } else {
      send(
          id -> new Command.Execute(id, command.parameters(), command.cursor()),
          command.cursor(),
          sink);
    }
  }

  /** Whether this execution needs another text than the one that was prepared. */
  private boolean needsVariant(Command.Execute command) {
    return (isTimeLimited() && !command.cursor() && !onLink.hasLongData())
        || (rewrite != null && parameterCount() > 0 && needsCarriedAnswers(rewrite, command));
  }

  private boolean isTimeLimited() {
    return context.hasTimeLimit() && text.info().kind() == StatementInfo.Kind.QUERY;
  }

  private boolean needsCarriedAnswers(Rewrite edits, Command.Execute command) {
    return CarriedAnswers.exist(context.link())
        && !command.cursor()
        && !onLink.hasLongData()
        && CarriedAnswers.areAskedFor(edits.tokens());
  }

  /** Sends an execution, which is made from the link's id. */
  void send(IntFunction<Command> execution, boolean cursor, ResultSink sink) {
    onLink.execute(
        execution, cursor, rewrite == null ? sink : new RewrittenSink(context, rewrite, sink));
  }

  void sendLongData(Command.SendLongData command, ResultSink sink) {
    if (!runsAsText) {
      onLink
          .sendLongData(command.parameter(), command.data())
          .whenComplete(
              (sent, failure) -> {
                longDataFailure = failure == null ? longDataFailure : ErrorCode.describe(failure);
                sink.done();
              });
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
    longDataFailure = null;
    if (onLink.exists()) {
      onLink.reset(sink);
    } else {
      context.succeed(sink);
    }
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
      for (int i = 0; columns.size() == description.columns().size() && i < columns.size(); i++) {
        named.set(i, columns.get(i).withName(description.columns().get(i).name()));
      }
      super.columns(named, status);
    }
  }
}
