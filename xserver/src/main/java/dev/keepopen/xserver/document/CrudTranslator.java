package dev.keepopen.xserver.document;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import java.util.function.Supplier;

/**
 * Turns one CRUD message into one statement. It reads nothing but what it is given; a fault in the
 * message throws a {@code SqlException}.
 */
final class CrudTranslator {
  private final SqlSyntax syntax;
  private final TableLayout layout;
  private final CrudMessage crud;
  private final Literals literals;

  CrudTranslator(CrudMessage crud, SqlSyntax syntax, TableLayout layout) {
    this.syntax = syntax;
    this.layout = layout;
    this.crud = crud;
    literals = new Literals(syntax, crud::argument);
  }

  /**
   * @param newId gives the ids of inserted documents that have none
   */
  String sql(Supplier<String> newId) {
    Message message = crud.message();
    if (message instanceof Find find) {
      return select(find, false);
    }
    Expressions expressions = expressions(syntax.mariaDb());
    if (message instanceof Insert insert) {
      return new InsertSql(insert, expressions, newId).sql(syntax.version());
    }
    if (message instanceof Update update) {
      return ("UPDATE " + crud.table().sql() + " SET ")
          + new Assignments(expressions).sql(update.getOperationList())
          + rowsToChange(expressions, update.getOrderList());
    }
    return "DELETE FROM "
        + crud.table().sql()
        + rowsToChange(expressions, ((Delete) message).getOrderList());
  }

  /** What follows VALUES, for an Insert. */
  String insertedRows(Supplier<String> newId) {
    return new InsertSql((Insert) crud.message(), expressions(syntax.mariaDb()), newId).rows();
  }

  String select(Find find, boolean forView) {
    return new FindSql(find, crud, expressions(syntax.mariaDb()), expressions(false)).sql(forView);
  }

  private String rowsToChange(Expressions expressions, List<Order> order) {
    List<String> conditions = Clauses.conditions(expressions, crud.criteria());
    KeyOrder keys = new KeyOrder(expressions, order);
    String rows =
        keys.canReplaceSort()
            ? Clauses.where(conditions, keys.checkEachRow(crud.criteria())) + keys.orderBy()
            : Clauses.where(conditions) + Clauses.orderBy(expressions, order);
    return rows
        + Clauses.Page.sql(Clauses.page(literals, crud.limit(), crud.limitExpression(), false));
  }

  private Expressions expressions(boolean mariaDb) {
    Target target =
        new Target(crud.table(), crud.isDocument(), mariaDb, layout, new SqlLength(crud.size()));
    JsonDialect json =
        mariaDb ? new MariaDbJson(literals, layout) : new MySqlJson(literals, syntax.version());
    return new Expressions(target, literals, json);
  }
}
