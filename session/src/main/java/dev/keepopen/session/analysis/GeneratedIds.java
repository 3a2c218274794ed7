package dev.keepopen.session.analysis;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Parameter;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;

/** What an INSERT that succeeds does to LAST_INSERT_ID(). */
public enum GeneratedIds {
  /** It stays. The answer can still show an id, which the statement gave itself. */
  NONE,
  /** It becomes the answer's id, unless that is 0. */
  IN_ANSWER,
  UNKNOWN;

  /**
   * Finds what the statement puts in its table's AUTO_INCREMENT column.
   *
   * @param zeroGenerates {@code sql_mode} lacks NO_AUTO_VALUE_ON_ZERO
   */
  public static GeneratedIds of(
      Definition table,
      Bytes sql,
      SqlSyntax syntax,
      List<Parameter> parameters,
      boolean zeroGenerates) {
    Definition.AutoIncrement id = table.autoIncrement();
    if (id == null) {
      return table.type() == Definition.Type.TABLE ? NONE : UNKNOWN;
    }
    return new InsertReader(new TextScan(sql, syntax), id, parameters, zeroGenerates).read();
  }
}
