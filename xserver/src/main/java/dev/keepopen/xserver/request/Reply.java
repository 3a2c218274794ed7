package dev.keepopen.xserver.request;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxNotice.SessionStateChanged;
import dev.keepopen.proto.MysqlxNotice.SessionStateChanged.Parameter;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Completion;
import java.util.List;

/**
 * How a successful request ends: state notices, then StmtExecuteOk or Ok. A notice that would have
 * nothing to say, such as an empty message or the insert id 0, is left out.
 *
 * @param isStatement whether the last message is StmtExecuteOk
 */
public record Reply(List<SessionStateChanged> notices, boolean isStatement) {
  /** Just Ok. */
  public static final Reply OK = new Reply(List.of(), false);

  /** Just StmtExecuteOk, as for admin commands. */
  public static final Reply DONE = new Reply(List.of(), true);

  /** For Sql.StmtExecute: rows affected, insert id, message. */
  public static Reply sql(Completion completion) {
    return DONE.rowsAffected(completion.affectedRows()).insertId(completion).message(completion);
  }

  /** For Find: message. */
  public static Reply find(Completion completion) {
    return DONE.message(completion);
  }

  /**
   * For Insert, Update and Delete: message, rows affected. Sessions count the rows that an UPDATE
   * matched; for another figure use {@code DONE.message(completion).rowsAffected(count)}.
   */
  public static Reply write(Completion completion) {
    return DONE.message(completion).rowsAffected(completion.affectedRows());
  }

  /** For CreateView, ModifyView and DropView: message, and Ok. */
  public static Reply view(Completion completion) {
    return OK.message(completion);
  }

  /** This reply with ROWS_AFFECTED after its other notices. */
  public Reply rowsAffected(long count) {
    return with(Parameter.ROWS_AFFECTED, List.of(Scalars.unsigned(count)));
  }

  public Reply insertId(Completion completion) {
    long id = completion.lastInsertId();
    return id == 0 ? this : with(Parameter.GENERATED_INSERT_ID, List.of(Scalars.unsigned(id)));
  }

  public Reply message(Completion completion) {
    Bytes info = completion.info();
    return info.isEmpty()
        ? this
        : with(
            Parameter.PRODUCED_MESSAGE,
            List.of(Scalars.string(ByteString.copyFrom(info.toArray()))));
  }

  public Reply documentIds(List<String> ids) {
    return ids.isEmpty()
        ? this
        : with(Parameter.GENERATED_DOCUMENT_IDS, Lists.transform(ids, Scalars::octets));
  }

  private Reply with(Parameter parameter, List<Scalar> values) {
    return new Reply(
        ImmutableList.<SessionStateChanged>builder()
            .addAll(notices)
            .add(SessionStateChanged.newBuilder().setParam(parameter).addAllValue(values).build())
            .build(),
        isStatement);
  }
}
