package dev.keepopen.server.shell;

import static dev.keepopen.server.client.ServerFailure.await;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Throwables;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.text.RawBytes;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.FileUpload;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.xclient.url.ServerUrl;
import dev.keepopen.xclient.url.SslMode;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.EventLoopGroup;
import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** The shell over the classic protocol. */
final class ClassicSqlSession implements SqlSession {
  private static final Set<ColumnType> NUMBERS =
      EnumSet.of(
          ColumnType.TINY,
          ColumnType.SHORT,
          ColumnType.INT24,
          ColumnType.LONG,
          ColumnType.LONGLONG,
          ColumnType.YEAR,
          ColumnType.FLOAT,
          ColumnType.DOUBLE,
          ColumnType.DECIMAL,
          ColumnType.OLD_DECIMAL);
  private static final Set<ColumnType> TIMES =
      EnumSet.of(
          ColumnType.DATE,
          ColumnType.NEWDATE,
          ColumnType.TIME,
          ColumnType.DATETIME,
          ColumnType.TIMESTAMP);

  private final ClassicClient client;
  private @Nullable ServerStatus status;

  private ClassicSqlSession(ClassicClient client) {
    this.client = client;
  }

  static ClassicSqlSession open(ServerUrl url, String password, EventLoopGroup loop)
      throws IOException {
    SocketAddress address = url.resolve();
    if (address instanceof InetSocketAddress inet && inet.isUnresolved()) {
      throw new IOException("cannot connect to " + url + ": the host is unknown");
    }
    ClassicClient.Builder builder =
        ClassicClient.to(address)
            .account(url.user(), password)
            .schema(url.schema())
            .localFiles()
            .eventLoops(loop);
    SslContext tls = url.newTlsContext();
    if (url.sslMode() == SslMode.PREFERRED) {
      builder.tlsIfOffered();
    } else if (tls != null) {
      builder.tls(tls);
    }
    CompletableFuture<ClassicClient> connecting = builder.connect();
    if (!url.connectTimeout().isZero()) {
      connecting.orTimeout(url.connectTimeout().toMillis(), TimeUnit.MILLISECONDS);
    }
    try {
      return new ClassicSqlSession(await(connecting));
    } catch (ServerFailure e) {
      throw e;
    } catch (IOException e) {
      boolean late = Throwables.getRootCause(e) instanceof TimeoutException;
      throw new IOException(
          "cannot connect to " + url + ": " + (late ? "no answer in time" : e.getMessage()), e);
    }
  }

  @Override
  public void run(String sql, Printer printer, boolean trackers) throws IOException {
    Completion completion;
    try (LocalFile file = LocalFile.of(sql, this)) {
      completion =
          execute(
              new Command.Query(Bytes.wrap(RawBytes.encode(sql))),
              new Answer(printer, trackers, file));
    }
    if (completion.warnings() > 0 && printer.showsWarnings()) {
      Result warnings = await(client.query("SHOW WARNINGS")).get(0);
      for (Row row : warnings.rows()) {
        printer.warning(
            row.text(0).toString(UTF_8), (int) row.longValue(1), row.text(2).toString(UTF_8));
      }
    }
  }

  @Override
  public void reset(Printer printer, boolean trackers) throws IOException {
    execute(new Command.Reset(), new Answer(printer, trackers, null));
    // Some engines go back to their own default, but the shell still writes and reads UTF-8.
    await(client.query("SET NAMES utf8mb4"));
    status = null;
  }

  private Completion execute(Command command, Answer answer) throws IOException {
    client.execute(command, answer);
    Completion last = await(answer.outcome);
    status = last.status();
    return last;
  }

  @Override
  public boolean hasBackslashEscapes() throws IOException {
    if (status == null) {
      status = await(client.run(new Command.Ping())).get(0).completion().status();
    }
    return !status.has(ServerStatus.NO_BACKSLASH_ESCAPES);
  }

  @Override
  public long id() {
    return client.connectionId();
  }

  @Override
  public boolean isOpen() {
    return !client.closed().isDone();
  }

  @Override
  public void abort() {
    client.close();
  }

  @Override
  public void close() {
    client.close();
    client.closed().join();
  }

  private static Printer.Kind kind(Column column) {
    if (column.isJson()) {
      return Printer.Kind.JSON;
    }
    return NUMBERS.contains(column.type()) ? Printer.Kind.NUMBER : Printer.Kind.TEXT;
  }

  private static boolean isBinary(Column column) {
    return column.collationId() == Column.BINARY_COLLATION
        && kind(column) == Printer.Kind.TEXT
        && !TIMES.contains(column.type());
  }

  private final class Answer implements ResultSink {
    final CompletableFuture<Completion> outcome = new CompletableFuture<>();
    private final Printer printer;
    private final boolean trackers;
    private final @Nullable LocalFile file;
    private Completion last = Completion.of(new ServerStatus(0));
    private boolean hadRows;

    Answer(Printer printer, boolean trackers, @Nullable LocalFile file) {
      this.printer = printer;
      this.trackers = trackers;
      this.file = file;
    }

    @Override
    public void requestFile(Bytes name, FileUpload upload) {
      if (file != null && file.hasName(name)) {
        file.sendTo(upload, ClassicSqlSession.this::isOpen, this::hangUp);
      } else {
        hangUp("the server asked for a file that the statement does not name");
      }
    }

    /** The protocol has no other way to fail an upload. */
    private void hangUp(String reason) {
      outcome.completeExceptionally(ServerFailure.ofLocalFile(reason));
      client.close();
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      hadRows = true;
      print(
          () ->
              printer.columns(
                  columns.stream()
                      .map(each -> new Printer.Heading(each.name().toString(), kind(each)))
                      .toList()));
    }

    @Override
    public void row(Row row) {
      List<@Nullable String> values = new ArrayList<>();
      for (Column column : row.columns()) {
        int i = values.size();
        values.add(
            row.isNull(i)
                ? null
                : printer.spell(ByteBufUtil.getBytes(row.text(i)), isBinary(column)));
      }
      print(() -> printer.row(values));
    }

    @Override
    public void endRows(Completion completion) {
      print(printer::endRows);
      completed(completion);
    }

    @Override
    public void ok(Completion completion) {
      if (!hadRows) {
        print(() -> printer.ok(completion.affectedRows(), completion.info().toString()));
      }
      completed(completion);
    }

    @Override
    public void error(SqlError error) {
      outcome.completeExceptionally(new SqlException(error));
    }

    @Override
    public void done() {
      outcome.complete(last);
    }

    private void completed(Completion completion) {
      last = completion;
      if (trackers) {
        print(() -> printer.trackers(completion.changes()));
      }
    }

    private void print(Runnable output) {
      try {
        if (!outcome.isDone()) {
          output.run();
        }
      } catch (UncheckedIOException e) {
        outcome.completeExceptionally(e);
      }
    }
  }
}
