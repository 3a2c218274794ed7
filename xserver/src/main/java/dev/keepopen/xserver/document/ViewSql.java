package dev.keepopen.xserver.document;

import static dev.keepopen.xserver.document.TableName.quote;

import com.google.common.collect.Lists;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.DropView;
import dev.keepopen.proto.MysqlxCrud.ModifyView;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;

/** The messages about views, as SQL. */
final class ViewSql {
  private ViewSql() {}

  static String create(CreateView view, SqlSyntax syntax) {
    ModifyView.Builder parts =
        ModifyView.newBuilder()
            .setCollection(view.getCollection())
            .setStmt(view.getStmt())
            .addAllColumn(view.getColumnList());
    if (view.hasAlgorithm()) {
      parts.setAlgorithm(view.getAlgorithm());
    }
    if (view.hasDefiner()) {
      parts.setDefiner(view.getDefiner());
    }
    if (view.hasSecurity()) {
      parts.setSecurity(view.getSecurity());
    }
    if (view.hasCheck()) {
      parts.setCheck(view.getCheck());
    }
    return (view.getReplaceExisting() ? "CREATE OR REPLACE" : "CREATE")
        + definition(parts.build(), syntax);
  }

  static String modify(ModifyView view, SqlSyntax syntax) {
    return "ALTER" + definition(view, syntax);
  }

  static String drop(DropView view) {
    return "DROP VIEW "
        + (view.getIfExists() ? "IF EXISTS " : "")
        + TableName.of(view.getCollection()).sql();
  }

  private static String definition(ModifyView view, SqlSyntax syntax) {
    if (!view.hasStmt()) {
      throw DocumentError.INVALID_ARGUMENT.exception(
          "The field that defines the select statement is required");
    }
    // A view outlives indexes, so it names none of their columns.
    CrudTranslator translator =
        new CrudTranslator(CrudMessage.of(view.getStmt()), syntax, TableLayout.UNKNOWN);
    List<String> columns = Lists.transform(view.getColumnList(), TableName::quote);
    return (view.hasAlgorithm() ? " ALGORITHM=" + view.getAlgorithm() : "")
        + (view.getDefiner().isEmpty() ? "" : " DEFINER=" + account(view.getDefiner()))
        + (view.hasSecurity() ? " SQL SECURITY " + view.getSecurity() : "")
        + (" VIEW " + TableName.of(view.getCollection()).sql())
        + (columns.isEmpty() ? "" : " (" + String.join(",", columns) + ")")
        + (" AS " + translator.select(view.getStmt(), true))
        + (view.hasCheck() ? " WITH " + view.getCheck() + " CHECK OPTION" : "");
  }

  private static String account(String definer) {
    int at = definer.indexOf('@');
    return at < 0
        ? quote(definer)
        : quote(definer.substring(0, at)) + "@" + quote(definer.substring(at + 1));
  }
}
