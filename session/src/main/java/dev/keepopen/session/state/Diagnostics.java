package dev.keepopen.session.state;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.TextRow;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a session can ask about its last statements, where the link no longer has the true answer
 * because statements of ours ran on it or because it is another link.
 */
public final class Diagnostics {
  /** A link's FOUND_ROWS() is set exactly below this. This value stands for any larger one. */
  public static final int FOUND_ROWS_STAND_IN = 257;

  /** The longest text that MySQL's SIGNAL takes. */
  private static final int SIGNAL_TEXT_LIMIT = 128;

  /**
   * The answer to SHOW WARNINGS, with the counts, which can exceed its length. The link holds just
   * the first of them, so the engine's own rules decide when they are cleared.
   */
  public record Conditions(List<TextRow> rows, long warnings, long errors) {}

  private long rowCount;
  private boolean rowCountDisturbed;
  private boolean answeringHere;
  private boolean raised;
  private boolean lastRaised;
  private long largeFoundRows;
  private @Nullable Conditions conditions;
  private String lastErrorState = "HY000";

  /** The statement that raises an error, or a warning if its state says so. */
  public static Bytes signal(SqlError condition, SqlSyntax syntax) {
    String text = condition.message().toString();
    return syntax
        .builder()
        .sql("SIGNAL SQLSTATE ")
        .string(condition.sqlState())
        .sql(" SET MYSQL_ERRNO = " + condition.code() + ", MESSAGE_TEXT = _utf8mb4 ")
        .hex(Bytes.utf8(Ascii.truncate(text, SIGNAL_TEXT_LIMIT, "")))
        .build();
  }

  /** A client's command has ended without rows. */
  public void succeeded(long affectedRows) {
    rowCount = affectedRows;
    rowCountDisturbed = answeringHere;
    answeringHere = false;
    lastRaised = false;
    counted(affectedRows);
  }

  /** A client's command has returned this many rows. */
  public void returned(long rows) {
    succeeded(-1);
    counted(rows);
  }

  public void failed(SqlError error) {
    succeeded(-1);
    lastErrorState = error.sqlState();
    warned();
  }

  /** A client's statement has raised conditions of its own. */
  public void warned() {
    conditions = null;
    raised = true;
    lastRaised = true;
  }

  /** Whether the last command ended with a warning or an error. */
  public boolean lastRaised() {
    return lastRaised;
  }

  /** Whether there has been any warning or error. */
  boolean wereRaised() {
    return raised;
  }

  /** The link will not see the command that is about to succeed. */
  void answeringHere() {
    answeringHere = true;
  }

  /** From now on the stand-in may be a true count. */
  public void counted(long rows) {
    if (rows == FOUND_ROWS_STAND_IN) {
      largeFoundRows = 0;
    }
  }

  /** The link has run something else since the client's last command. */
  public void disturbed() {
    rowCountDisturbed = true;
  }

  public void carry(long foundRows, @Nullable Conditions carried) {
    largeFoundRows = foundRows > FOUND_ROWS_STAND_IN ? foundRows : 0;
    conditions = carried;
    disturbed();
  }

  /** Whether the link would give a wrong answer to anything. */
  public boolean isCarried() {
    return rowCountDisturbed || largeFoundRows != 0 || conditions != null;
  }

  public boolean isRowCountDisturbed() {
    return rowCountDisturbed;
  }

  public long rowCount() {
    return rowCount;
  }

  /** What a value of the link's FOUND_ROWS() stands for. */
  public long foundRows(long onLink) {
    return onLink == FOUND_ROWS_STAND_IN && largeFoundRows != 0 ? largeFoundRows : onLink;
  }

  /** Null if the link's own are the true ones. */
  public @Nullable Conditions conditions() {
    return conditions;
  }

  public String lastErrorState() {
    return lastErrorState;
  }
}
