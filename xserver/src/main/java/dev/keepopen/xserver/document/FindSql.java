package dev.keepopen.xserver.document;

import static dev.keepopen.xserver.document.TableName.quote;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Projection;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxExpr.Operator;
import dev.keepopen.sql.json.Operand;
import dev.keepopen.xserver.document.Clauses.Page;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A Find as a SELECT. */
final class FindSql {
  private static final int LONGEST_COLUMN_NAME = 255;
  private static final Operator STAR = Operator.newBuilder().setName("*").build();

  private final Find find;
  private final CrudMessage crud;
  private final Expressions rows;
  private final Expressions mySqlSpelling;
  private final Target target;

  /**
   * @param mySqlSpelling names the columns that have no alias
   */
  FindSql(Find find, CrudMessage crud, Expressions rows, Expressions mySqlSpelling) {
    this.find = find;
    this.crud = crud;
    this.rows = rows;
    this.mySqlSpelling = mySqlSpelling;
    target = rows.target();
  }

  /** In a view, the engine must know that a computed {@code doc} is JSON. */
  String sql(boolean forView) {
    if (!target.isDocument()) {
      return select(columns());
    }
    if (find.getProjectionCount() == 0) {
      if (isGrouped()) {
        throw DocumentError.BAD_PROJECTION.exception("Invalid empty projection list for grouping");
      }
      return select(needsBytes(forView) ? asResult("doc", forView) + " AS doc" : "doc");
    }
    if (isGrouped() && !target.mariaDb()) {
      Operand document =
          document(
              item ->
                  new Operand(Operand.Type.UNKNOWN, "`_DERIVED_TABLE_`." + quote(item.getAlias())));
      return "SELECT "
          + asResult(document.sql(), forView)
          + " AS doc FROM ("
          + select(columns())
          + ") AS `_DERIVED_TABLE_`";
    }
    Expressions scope = groups();
    Projection first = find.getProjection(0);
    boolean isObject =
        find.getProjectionCount() == 1
            && !first.hasAlias()
            && first.getSource().getType() == Expr.Type.OBJECT;
    Operand document =
        isObject ? scope.value(first.getSource()) : document(item -> scope.value(item.getSource()));
    String sql = forView ? rows.json().column(document) : document.sql();
    return select(asResult(sql, forView) + " AS doc");
  }

  private String asResult(String document, boolean forView) {
    return needsBytes(forView) ? "CAST(" + document + " AS BINARY)" : document;
  }

  /**
   * The engine would convert documents, as text, to a character set that may lack their letters.
   */
  private boolean needsBytes(boolean forView) {
    return !forView && !rows.literals().isUnicodeSession();
  }

  private boolean isGrouped() {
    return find.getGroupingCount() > 0;
  }

  private Operand document(Function<Projection, Operand> value) {
    Map<String, Operand> members = new LinkedHashMap<>();
    for (Projection item : find.getProjectionList()) {
      if (!item.hasAlias()) {
        throw DocumentError.BAD_PROJECTION_NAME.exception("Invalid projection target name");
      }
      members.put(item.getAlias(), value.apply(item));
    }
    return rows.json().object(members);
  }

  private String columns() {
    Expressions scope = groups();
    StringJoiner columns = new StringJoiner(",").setEmptyValue("*");
    for (Projection item : find.getProjectionList()) {
      Operand value = scope.value(item.getSource());
      String sql = value.isJson() ? rows.json().column(value) : value.sql();
      String name = item.hasAlias() ? item.getAlias() : defaultName(item.getSource(), sql);
      columns.add(name == null ? sql : sql + " AS " + quote(name));
    }
    return columns.toString();
  }

  /** The engine would name the column after SQL that the client never wrote. */
  private @Nullable String defaultName(Expr source, String sql) {
    String name = target.mariaDb() ? mySqlSpelling.value(source).sql() : sql;
    if (name.equals(sql)) {
      return null;
    }
    String printable = CharMatcher.inRange(' ', '\ud7ff').negate().replaceFrom(name, '?');
    return printable.substring(0, Math.min(printable.length(), LONGEST_COLUMN_NAME));
  }

  /**
   * The projections that later clauses must repeat rather than name: on MariaDB, JSON values need
   * their type, and a document's members are no columns.
   */
  private Map<String, Expr> aliases() {
    Map<String, Expr> aliases = new HashMap<>();
    if (target.mariaDb() && (isGrouped() || !target.isDocument())) {
      for (Projection item : find.getProjectionList()) {
        if (item.hasAlias() && (target.isDocument() || rows.value(item.getSource()).isJson())) {
          aliases.putIfAbsent(Ascii.toLowerCase(item.getAlias()), item.getSource());
        }
      }
    }
    return aliases;
  }

  private Expressions groups() {
    Map<String, Expr> aliases = isGrouped() ? aliases() : Map.of();
    return rows.groupedBy(
        find.getGroupingList().stream()
            .map(key -> aliases.getOrDefault(Ascii.toLowerCase(key.getIdentifier().getName()), key))
            .toList());
  }

  private String select(String columns) {
    List<String> conditions = conditions();
    String from = " FROM " + target.table().sql();
    String where = Clauses.where(conditions);
    KeyOrder keys = new KeyOrder(rows, canSortByKeys() ? find.getOrderList() : List.of());
    String ownColumns = columns.equals("*") ? target.table().sql() + ".*" : columns;
    if (keys.canReplaceSort()) {
      Page page = page();
      String check = keys.checkFirst(crud.criteria(), from + where, page, lock());
      if (page != null && page.skipsMany() && !find.hasLocking()) {
        return "SELECT " + ownColumns + keys.fromPageOnly(page, from + where, check);
      }
      return ("SELECT " + columns + from + Clauses.where(conditions, check))
          + (keys.orderBy() + Page.sql(page) + lock());
    }
    String rest = groupsAndOrder();
    Page page = page();
    if (keys.startsWithKey() && page != null && !find.hasLocking()) {
      return ("SELECT " + ownColumns)
          + (keys.fromRowsUpTo(page, from + where) + where + rest + Page.sql(page) + lock());
    }
    return ("SELECT " + columns + from + Clauses.where(conditions, checkGroupKeys(from, where)))
        + (rest + Page.sql(page) + lock());
  }

  /** Where it may, {@link MariaDbJson} groups by search keys alone. */
  private String checkGroupKeys(String from, String where) {
    if (!isGrouped() || !target.layout().mayGuess()) {
      return "";
    }
    Expressions scope = rows.withAliases(aliases());
    List<SearchKey.Stored> keys =
        find.getGroupingList().stream()
            .flatMap(key -> target.layout().keysOf(scope.value(key)).stream().limit(1))
            .toList();
    boolean varies = Functions.anyCall(find.getCriteria(), Functions::mayVary);
    return Guess.noSharedKeys(keys, target, varies ? from : from + where, lock());
  }

  private List<String> conditions() {
    List<String> conditions = new ArrayList<>(Clauses.conditions(rows, crud.criteria()));
    // A locking read sees the newest documents, but its subquery would see a snapshot of the index.
    if (target.layout().mayGuess() && !find.hasLocking()) {
      conditions.addAll(0, new ElementConditions(rows).impliedBy(crud.criteria()));
    }
    return conditions;
  }

  /** Keys sort rows, not groups, and the statement that uses them tests the criteria twice. */
  private boolean canSortByKeys() {
    if (target.layout().shortcuts() == TableLayout.Shortcuts.NONE
        || find.getOrderCount() == 0
        || isGrouped()
        || find.hasGroupingCriteria()) {
      return false;
    }
    for (Projection item : find.getProjectionList()) {
      boolean hidesId = !target.isDocument() && Ascii.equalsIgnoreCase(item.getAlias(), "_id");
      boolean isStar = item.getSource().getOperator().equals(STAR);
      if (hidesId || isStar || Functions.anyCall(item.getSource(), Functions::isAggregate)) {
        return false;
      }
    }
    return !Functions.anyCall(find.getCriteria(), Functions::mayVary);
  }

  private @Nullable Page page() {
    return Clauses.page(rows.literals(), crud.limit(), crud.limitExpression(), true);
  }

  private String groupsAndOrder() {
    Map<String, Expr> aliases = aliases();
    Expressions results = groups().withAliases(aliases);
    // Unlike MySQL, MariaDB sorts groups unless it is told not to.
    boolean unsortedGroups = target.mariaDb() && isGrouped() && find.getOrderCount() == 0;
    return groupBy(rows.withAliases(aliases))
        + (find.hasGroupingCriteria()
            ? " HAVING " + results.condition(find.getGroupingCriteria())
            : "")
        + (unsortedGroups ? " ORDER BY NULL" : Clauses.orderBy(results, find.getOrderList()));
  }

  private String groupBy(Expressions scope) {
    StringJoiner clause = new StringJoiner(",", " GROUP BY ", "").setEmptyValue("");
    for (Expr key : find.getGroupingList()) {
      clause.add(target.length().count(() -> groupKey(scope, key)));
    }
    return clause.toString();
  }

  private static String groupKey(Expressions scope, Expr key) {
    Operand value = scope.value(key);
    return value.isJson() ? scope.json().groupKey(value) : value.sql();
  }

  private String lock() {
    if (!find.hasLocking()) {
      if (find.hasLockingOptions()) {
        throw DocumentError.BAD_LOCKING.exception(
            "Invalid \"find\" message, \"locking\" field is required when \"locking_options\" is set.");
      }
      return "";
    }
    String shared = target.mariaDb() ? " LOCK IN SHARE MODE" : " FOR SHARE";
    String lock = find.getLocking() == Find.RowLock.SHARED_LOCK ? shared : " FOR UPDATE";
    if (!find.hasLockingOptions()) {
      return lock;
    }
    return lock
        + (find.getLockingOptions() == Find.RowLockOptions.NOWAIT ? " NOWAIT" : " SKIP LOCKED");
  }
}
