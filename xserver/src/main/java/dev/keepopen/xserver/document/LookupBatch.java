package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import io.netty.buffer.ByteBufUtil;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Answers several lookups, which a client has sent without waiting, from one statement. If anything
 * about its outcome is unusual, it answers none, and each then runs as it would have alone.
 */
final class LookupBatch extends DiscardingSink {
  /** Documents are held until the statement is over, since they come in another order. */
  private static final int MOST_BYTES = 1 << 20;

  private final CompletableFuture<Boolean> answered = new CompletableFuture<>();
  private final Map<String, Bytes> documents = new HashMap<>();
  private final List<Lookup> lookups;
  private final Request request;
  private final Consumer<Reply> replies;
  private List<Column> columns = List.of();
  private long bytes;
  private boolean unusual;
  private @Nullable SqlError interruption;

  private LookupBatch(List<Lookup> lookups, Request request, Consumer<Reply> replies) {
    this.lookups = lookups;
    this.request = request;
    this.replies = replies;
  }

  /** The future tells whether they were answered. It fails if the statement was killed. */
  static CompletableFuture<Boolean> run(
      List<Lookup> lookups, Layouts layouts, Request request, Consumer<Reply> replies) {
    TableName table = TableName.of(lookups.get(0).collection());
    if (!layouts.isKnownToHaveId(table, request)) {
      return completedFuture(false);
    }
    StringJoiner sql =
        new StringJoiner(
            ",",
            "SELECT doc,`_id` FROM " + table.sql() + " WHERE `_id` IN (",
            ") LIMIT " + (lookups.size() + 1));
    lookups.forEach(lookup -> sql.add(Sql.bytes(lookup.id())));
    LookupBatch batch = new LookupBatch(lookups, request, replies);
    request.session().execute(new Command.Query(sql.toString()), batch);
    return batch.answered;
  }

  @Override
  public void columns(List<Column> both, ServerStatus status) {
    columns = List.of(both.get(0));
  }

  @Override
  public void row(Row row) {
    unusual |=
        row.isNull(0) || row.isNull(1) || (bytes += row.text(0).readableBytes()) > MOST_BYTES;
    if (!unusual) {
      Bytes document = Bytes.wrap(ByteBufUtil.getBytes(row.text(0)));
      unusual = documents.put(row.text(1).toString(ISO_8859_1), document) != null;
    }
  }

  @Override
  public void endRows(Completion completion) {
    unusual |= completion.warnings() > 0;
  }

  @Override
  public void error(SqlError error) {
    unusual = true;
    interruption = Combinable.endsRun(error) ? error : null;
  }

  @Override
  public void done() {
    if (interruption != null) {
      answered.completeExceptionally(new SqlException(interruption));
      return;
    }
    if (!unusual) {
      JsonResults editor = new JsonResults(true);
      List<Column> shown = editor.columns(columns);
      for (Lookup lookup : lookups) {
        Bytes document = documents.get(lookup.id());
        request.sendResult(
            shown,
            document == null
                ? List.of()
                : List.of(editor.row(new TextRow(columns, List.of(document)))));
        replies.accept(Reply.DONE);
      }
    }
    answered.complete(!unusual);
  }
}
