package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.MINUTES;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Login;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import java.net.SocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** One connection of a script, whose answers are written out so that two can be compared. */
final class Peer implements Player {
  /** Stands for the peer's own schema in statements and answers. */
  static final String OWN = "$own";

  private final ClassicClient client;
  private final String schema;
  private final Map<String, Integer> statementIds = new HashMap<>();

  Peer(SocketAddress address, String user, String password, String schema) {
    this.client = ClassicClient.to(address).account(user, password).schema(schema).connect().join();
    this.schema = schema;
    client.run(new Command.SetOption(true)).join();
  }

  /**
   * Runs SQL, or one of {@code !prepare name SQL}, {@code !execute name}, {@code !open name},
   * {@code !fetch name}, {@code !append name}, {@code !appended name}, {@code !close name}, {@code
   * !use schema}, {@code !user name password}, {@code !ping} and {@code !reset}.
   */
  @Override
  public CompletableFuture<String> run(String step) {
    Transcript transcript = new Transcript(step);
    client.execute(command(step.replace(OWN, schema)), transcript);
    return transcript.text.thenApply(text -> schema.isEmpty() ? text : text.replace(schema, OWN));
  }

  /** Runs a step that has to succeed. */
  @CanIgnoreReturnValue
  String ok(String step) {
    String answer = run(step).orTimeout(1, MINUTES).join();
    assertWithMessage(step).that(answer).doesNotContain("ERROR ");
    return answer;
  }

  /** The one value that a step selects. */
  String value(String step) {
    return ok(step).lines().skip(1).findFirst().orElseThrow().strip().replace("|", "");
  }

  long id() {
    return client.connectionId();
  }

  private Command command(String step) {
    if (!step.startsWith("!")) {
      return new Command.Query(step);
    }
    List<String> words = Splitter.on(' ').limit(3).splitToList(step);
    int id = words.size() > 1 ? statementIds.getOrDefault(words.get(1), 0) : 0;
    List<Parameter> seven = List.of(Parameter.of(7));
    return switch (words.get(0)) {
      case "!prepare" -> new Command.Prepare(Bytes.utf8(words.get(2)));
      case "!execute" -> new Command.Execute(id, seven, false);
      case "!open" -> new Command.Execute(id, seven, true);
      case "!fetch" -> new Command.Fetch(id, 2);
      case "!append" -> new Command.SendLongData(id, 0, Bytes.utf8("long"));
      case "!appended" ->
          new Command.Execute(id, List.of(new Parameter.LongData(ColumnType.BLOB)), false);
      case "!close" -> new Command.CloseStatement(id);
      case "!use" -> new Command.UseSchema(Bytes.utf8(words.get(1)));
      case "!user" ->
          new Command.ChangeUser(Login.withPassword(words.get(1), words.get(2), schema));
      case "!ping" -> new Command.Ping();
      case "!reset" -> new Command.Reset();
      default -> throw new IllegalArgumentException(step);
    };
  }

  @Override
  public void close() {
    client.close();
  }

  private final class Transcript implements ResultSink {
    final CompletableFuture<String> text = new CompletableFuture<>();
    private final StringBuilder lines = new StringBuilder();
    private final String step;

    Transcript(String step) {
      this.step = step;
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      for (Column column : columns) {
        lines.append(
            "%s:%s:%d "
                .formatted(
                    column.name().toString(ISO_8859_1), column.type(), column.collationId()));
      }
    }

    @Override
    public void row(Row row) {
      lines.append("\n  ");
      for (int i = 0; i < row.columns().size(); i++) {
        // A variable that is set to NULL keeps the sign of whatever it held before.
        Column column = row.columns().get(i);
        boolean unsigned =
            column.name().toString().startsWith("@")
                && column.type().isInteger()
                && column.has(Column.UNSIGNED);
        lines
            .append(
                row.isNull(i) ? "NULL" : row.text(i).toString(ISO_8859_1) + (unsigned ? "u" : ""))
            .append('|');
      }
    }

    @Override
    public void endRows(Completion completion) {
      ok(completion);
    }

    @Override
    public void ok(Completion end) {
      // MySQL repeats the last statement's warning count for commands that are no statement.
      int warnings = step.matches("!(ping|use|fetch).*") ? 0 : end.warnings();
      lines.append(
          "\nok rows=%d id=%d status=%x warnings=%d %s\n"
              .formatted(
                  end.affectedRows(),
                  end.lastInsertId(),
                  end.status().lasting().bits(),
                  warnings,
                  end.info()));
    }

    @Override
    public void prepared(Prepared statement) {
      statementIds.put(Splitter.on(' ').splitToList(step).get(1), statement.id());
      columns(statement.columns(), statement.status());
    }

    @Override
    public void error(SqlError error) {
      lines.append(error);
    }

    @Override
    public void done() {
      text.complete(lines.toString());
    }
  }
}
