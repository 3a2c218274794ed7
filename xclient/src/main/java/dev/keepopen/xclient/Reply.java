package dev.keepopen.xclient;

import java.util.Collections;
import java.util.List;

/** What the server answered to one request. */
public final class Reply {
  /** One result set, held in memory. */
  public record ResultSet(List<Column> columns, List<Row> rows) {}

  private final List<ResultSet> resultSets;
  private final Notices notices;
  private final boolean suspended;

  Reply(List<ResultSet> resultSets, Notices notices, boolean suspended) {
    this.resultSets = resultSets;
    this.notices = notices;
    this.suspended = suspended;
  }

  /** Empty if the request has none, or they went to a {@link RowSink}. */
  public List<ResultSet> resultSets() {
    return resultSets;
  }

  /** The rows of the first result set, if there is one. */
  public List<Row> rows() {
    return resultSets.isEmpty() ? List.of() : resultSets.get(0).rows();
  }

  public long affectedRows() {
    return notices.affectedRows;
  }

  /** The first AUTO_INCREMENT value that the request generated, or 0. */
  public long insertId() {
    return notices.insertId;
  }

  /** The ids that the server generated for inserted documents that had none. */
  public List<String> documentIds() {
    return Collections.unmodifiableList(notices.documentIds);
  }

  public List<Warning> warnings() {
    return Collections.unmodifiableList(notices.warnings);
  }

  /** The engine's summary, such as {@code Rows matched: 1 Changed: 1 Warnings: 0}; or empty. */
  public String message() {
    return notices.message;
  }

  boolean isSuspended() {
    return suspended;
  }
}
