package dev.keepopen.session.recovery;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.state.ForwardingSink;
import io.netty.buffer.ByteBuf;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Sums up all that a client can tell from an answer, and passes the answer on. */
public final class AnswerDigest extends ForwardingSink {
  private final Hasher hasher = Hashing.murmur3_128().newHasher();
  private @Nullable SqlError error;
  private boolean generatedId;
  private long singleId;
  private int statementId;

  public AnswerDigest(ResultSink sink) {
    super(sink);
  }

  /** Ask once, after the answer. */
  HashCode hash() {
    return hasher.hash();
  }

  public @Nullable SqlError failure() {
    return error;
  }

  /** That of a statement which it has prepared. */
  public int statementId() {
    return statementId;
  }

  @Override
  public void prepared(Prepared statement) {
    statementId = statement.id();
    super.prepared(statement);
  }

  long singleId() {
    return singleId;
  }

  boolean showedId() {
    return generatedId;
  }

  @Override
  public void columns(List<Column> columns, ServerStatus status) {
    hasher.putInt(columns.size());
    columns.forEach(column -> hasher.putInt(column.name().hashCode()));
    super.columns(columns, status);
  }

  @Override
  public void row(Row row) {
    for (int i = 0; i < row.columns().size(); i++) {
      if (row.isNull(i)) {
        hasher.putInt(-1);
      } else {
        ByteBuf value = row.text(i);
        hasher.putInt(value.readableBytes()).putBytes(value.nioBuffer());
      }
    }
    super.row(row);
  }

  @Override
  protected Completion completed(Completion completion) {
    generatedId |= completion.lastInsertId() != 0;
    singleId = completion.affectedRows() == 1 ? completion.lastInsertId() : 0;
    hasher
        .putLong(completion.affectedRows())
        .putLong(completion.lastInsertId())
        .putInt(completion.warnings())
        .putBytes(completion.info().toArray());
    return completion;
  }

  @Override
  public void error(SqlError failure) {
    error = failure;
    hasher.putInt(failure.code());
    super.error(failure);
  }
}
