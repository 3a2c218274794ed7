package dev.keepopen.server.shell;

import static dev.keepopen.server.client.ServerFailure.await;

import com.google.common.base.CaseFormat;
import com.google.common.primitives.Longs;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.text.RawBytes;
import dev.keepopen.xclient.Column;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Row;
import dev.keepopen.xclient.RowSink;
import dev.keepopen.xclient.Warning;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The shell over the X Protocol, which has no trackers. */
final class XSqlSession implements SqlSession {
  private static final Pattern MAY_CHANGE_MODE = Pattern.compile("(?i)sql_mode|execute");

  private final XClient client;
  private @Nullable Boolean backslashEscapes;
  private @Nullable Long id;

  XSqlSession(XClient client) {
    this.client = client;
  }

  @Override
  public void run(String sql, Printer printer, boolean trackers) throws IOException {
    if (MAY_CHANGE_MODE.matcher(sql).find()) {
      backslashEscapes = null;
    }
    Rows rows = new Rows(printer);
    Reply reply;
    try {
      ByteString text = ByteString.copyFrom(RawBytes.encode(sql));
      reply = await(client.stream(StmtExecute.newBuilder().setStmt(text).build(), rows));
    } catch (ServerFailure e) {
      throw e;
    } catch (IOException outputFailure) {
      client.abort(); // A polite close would first read all the rows that nobody wants.
      throw outputFailure;
    }
    if (!rows.any) {
      printer.ok(reply.affectedRows(), reply.message());
    }
    for (Warning warning : reply.warnings()) {
      String level = CaseFormat.UPPER_UNDERSCORE.to(CaseFormat.UPPER_CAMEL, warning.level().name());
      printer.warning(level, warning.code(), warning.message());
    }
  }

  @Override
  public void reset(Printer printer, boolean trackers) throws IOException {
    backslashEscapes = null;
    id = null; // On an old server, a reset makes a new session.
    await(client.reset());
    printer.ok(0, "");
  }

  @Override
  public boolean hasBackslashEscapes() throws IOException {
    if (backslashEscapes == null) {
      // Two characters with escapes, and four without. The LIMIT overrides sql_select_limit.
      backslashEscapes = number("SELECT CHAR_LENGTH('\\\\\\\\') LIMIT 1") == 2;
    }
    return backslashEscapes;
  }

  @Override
  public long id() throws IOException {
    if (id == null) {
      id = number("SELECT CONNECTION_ID() LIMIT 1");
    }
    return id;
  }

  private long number(String sql) throws IOException {
    return await(client.sql(sql)).rows().get(0).getLong(0);
  }

  @Override
  public boolean isOpen() {
    return client.isOpen();
  }

  @Override
  public void abort() {
    client.abort();
  }

  @Override
  public void close() {
    client.blocking().close();
  }

  private static final class Rows implements RowSink {
    private final Printer printer;
    boolean any;

    Rows(Printer printer) {
      this.printer = printer;
    }

    @Override
    public void columns(List<Column> columns) {
      any = true;
      printer.columns(
          columns.stream().map(each -> new Printer.Heading(each.name(), kind(each))).toList());
    }

    @Override
    public void row(Row row) {
      List<@Nullable String> values = new ArrayList<>();
      for (int i = 0; i < row.columns().size(); i++) {
        values.add(text(row, i));
      }
      printer.row(values);
    }

    @Override
    public void endRows() {
      printer.endRows();
    }

    private @Nullable String text(Row row, int index) {
      Column column = row.columns().get(index);
      if (column.type() == FieldType.BIT && row.get(index) instanceof Number bits) {
        int length = Math.max(1, Math.min(Long.BYTES, (column.metadata().getLength() + 7) / 8));
        byte[] all = Longs.toByteArray(bits.longValue());
        return printer.spell(Arrays.copyOfRange(all, Long.BYTES - length, Long.BYTES), true);
      }
      byte[] bytes = row.getBytes(index);
      return bytes == null ? null : printer.spell(bytes, column.isBinary());
    }

    private static Printer.Kind kind(Column column) {
      return switch (column.type()) {
        case SINT, UINT, DOUBLE, FLOAT, DECIMAL -> Printer.Kind.NUMBER;
        case BYTES, TIME, DATETIME, SET, ENUM, BIT ->
            column.isJson() ? Printer.Kind.JSON : Printer.Kind.TEXT;
      };
    }
  }
}
