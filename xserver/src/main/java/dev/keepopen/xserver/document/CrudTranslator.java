package dev.keepopen.xserver.document;

import com.google.common.collect.Iterables;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Order;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.json.JsonPath;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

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
    return sql(newId, List.of());
  }

  /**
   * @param narrowing further conditions, for an Update or a Delete
   */
  String sql(Supplier<String> newId, List<String> narrowing) {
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
          + new Assignments(forAssignments(expressions, update)).sql(update.getOperationList())
          + rowsToChange(expressions, update.getOrderList(), narrowing);
    }
    return "DELETE FROM "
        + crud.table().sql()
        + rowsToChange(expressions, ((Delete) message).getOrderList(), narrowing);
  }

  /**
   * For one row, the engine spends more on reading the SQL for every spelling than on running it.
   * And with one row, a wrong guess fails before anything is changed.
   */
  private Expressions forAssignments(Expressions general, Update update) {
    Clauses.Page page = page();
    boolean oneRow = (page != null && page.rows() == 1) || hasEquality(general::isKeyedId);
    return oneRow
            && crud.isDocument()
            && layout.hasId()
            && layout.shortcuts() == TableLayout.Shortcuts.ALL
            && Change.of(update) != null
        ? new Expressions(general.target(), literals, new MariaDbJson(literals, layout, true))
        : general;
  }

  /** The elements by which a write should find its documents. Null if it has no use for any. */
  ElementConditions.@Nullable Wanted wantedElements() {
    if (!layout.mayGuess() || !layout.hasElementTables()) {
      return null;
    }
    Expressions expressions = expressions(true);
    Clauses.conditions(expressions, crud.criteria()); // This finds the faults in the criteria.
    boolean hasOtherIndex =
        hasEquality(
            field -> {
              JsonPath path = expressions.documentPath(field);
              return expressions.isKeyedId(field)
                  || (path != null && layout.valueColumn(path) != null);
            });
    return hasOtherIndex
        ? null
        : Iterables.getFirst(new ElementConditions(expressions).wantedBy(crud.criteria()), null);
  }

  /** Whether the criteria demand that such a field equals a constant. */
  private boolean hasEquality(Predicate<Expr> field) {
    return Clauses.conjuncts(crud.criteria()).stream()
        .map(Expr::getOperator)
        .filter(test -> test.getName().equals("==") && test.getParamCount() == 2)
        .anyMatch(
            test ->
                test.getParamList().stream().anyMatch(field)
                    && test.getParamList().stream()
                        .anyMatch(side -> literals.scalar(side) != null));
  }

  private Clauses.@Nullable Page page() {
    return Clauses.page(literals, crud.limit(), crud.limitExpression(), false);
  }

  /** What follows VALUES, for an Insert. */
  String insertedRows(Supplier<String> newId) {
    return new InsertSql((Insert) crud.message(), expressions(syntax.mariaDb()), newId).rows();
  }

  String select(Find find, boolean forView) {
    return new FindSql(find, crud, expressions(syntax.mariaDb()), expressions(false)).sql(forView);
  }

  private String rowsToChange(Expressions expressions, List<Order> order, List<String> narrowing) {
    List<String> conditions = new ArrayList<>(narrowing);
    conditions.addAll(Clauses.conditions(expressions, crud.criteria()));
    KeyOrder keys = new KeyOrder(expressions, order);
    if (keys.canReplaceSort() && page() != null && crud.message() instanceof Update) {
      conditions.add(keys.wholeRange());
    }
    String rows =
        keys.canReplaceSort()
            ? Clauses.where(conditions, keys.checkEachRow(crud.criteria())) + keys.orderBy()
            : Clauses.where(conditions) + Clauses.orderBy(expressions, order);
    return rows + Clauses.Page.sql(page());
  }

  private Expressions expressions(boolean mariaDb) {
    Target target =
        new Target(crud.table(), crud.isDocument(), mariaDb, layout, new SqlLength(crud.size()));
    JsonDialect json =
        mariaDb
            ? new MariaDbJson(literals, layout, false)
            : new MySqlJson(literals, syntax.version());
    return new Expressions(target, literals, json);
  }
}
