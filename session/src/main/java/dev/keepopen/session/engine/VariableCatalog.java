package dev.keepopen.session.engine;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Command;
import dev.keepopen.sql.SqlBuilder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The system variables that a session can set on one engine, and how to read them all at once. */
public final class VariableCatalog {
  /** These follow from other state, change by themselves, are ours, or cannot be set. */
  private static final ImmutableSet<String> LEFT_OUT =
      ImmutableSet.of(
          "character_set_database",
          "collation_database",
          "error_count",
          "external_user",
          "identity",
          "last_insert_id",
          "max_allowed_packet",
          "max_user_connections",
          "net_buffer_length",
          "proxy_user",
          "pseudo_thread_id",
          "rand_seed1",
          "rand_seed2",
          "session_track_schema",
          "session_track_state_change",
          "session_track_system_variables",
          "session_track_transaction_info",
          "statement_id",
          "timestamp",
          "warning_count");

  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?");
  private static final Bytes NULL_MARK = Bytes.wrap(new byte[] {1});

  private static final Bytes DEFAULT_MARK = Bytes.wrap(new byte[] {2});

  /** Each node has its own value of these, which must not make its sessions differ from others. */
  private static final ImmutableSet<String> OF_THE_NODE =
      ImmutableSet.of("server_id", "gtid_domain_id");

  /** Galera then gives each statement the node's own step and offset, whatever the session set. */
  private static final String GALERA_NUMBERS_ROWS =
      "@@GLOBAL.wsrep_auto_increment_control AND @@SESSION.wsrep_on AND @@GLOBAL.wsrep_provider<>'none'";

  private final List<String> names;
  private final List<Column> columns;
  private final String expression;

  private VariableCatalog(List<String> names, List<Column> columns) {
    this.names = names;
    this.columns = columns;
    // One binary value costs far less than 200 columns, and no character set converts it.
    expression = names.stream().map(this::item).collect(joining("", "CONCAT_WS(X'00'", ")"));
  }

  private String item(String name) {
    String value = "@@SESSION." + name;
    if (!isOfTheNode(name)) {
      return ",IFNULL(" + value + ",X'01')";
    }
    String own =
        name.startsWith("auto_increment_") ? GALERA_NUMBERS_ROWS : value + "=@@GLOBAL." + name;
    return ",IF(" + own + ",X'02'," + value + ")";
  }

  private boolean isOfTheNode(String name) {
    return OF_THE_NODE.contains(name)
        || (name.startsWith("auto_increment_") && isSettable("wsrep_sync_wait"));
  }

  /** Fails if the engine does not list its variables. */
  public static CompletableFuture<VariableCatalog> probe(ServiceLink service, Dialect dialect) {
    return service
        .query(dialect.sessionVariablesQuery())
        .thenCompose(
            rows -> {
              List<String> names =
                  rows.stream()
                      .map(row -> Ascii.toLowerCase(requireNonNull(row.string(0))))
                      .filter(name -> name.matches("\\w+") && !LEFT_OUT.contains(name))
                      .sorted() // A character set has to be set before its collation.
                      .toList();
              String types = "SELECT @@SESSION." + String.join(",@@SESSION.", names) + " LIMIT 0";
              return service
                  .run(List.of(new Command.Query(types)))
                  .thenApply(results -> new VariableCatalog(names, results.get(0).columns()));
            });
  }

  /** An SQL expression for all the session's values. */
  public String expression() {
    return expression;
  }

  /** Reads the expression's value. */
  public VariableValues parse(Bytes packed) {
    List<Bytes> values = new ArrayList<>(names.size());
    for (int from = 0, to = 0; to <= packed.length(); to++) {
      if (to == packed.length() || packed.at(to) == 0) {
        values.add(packed.slice(from, to));
        from = to + 1;
      }
    }
    checkArgument(values.size() == names.size(), "a variable's value holds a zero byte");
    return new VariableValues(this, values);
  }

  /** Whether a session has a variable of this name. */
  public boolean has(String name) {
    return LEFT_OUT.contains(name) || isSettable(name);
  }

  public boolean isSettable(String name) {
    return Collections.binarySearch(names, name) >= 0;
  }

  List<String> names() {
    return names;
  }

  /** The value as SET takes it. */
  String literal(int index, Bytes value) {
    if (value.equals(NULL_MARK)) {
      return "NULL";
    }
    if (value.equals(DEFAULT_MARK) && isOfTheNode(names.get(index))) {
      return "DEFAULT";
    }
    ColumnType type = columns.get(index).type();
    boolean numeric = type.isInteger() || type == ColumnType.DOUBLE;
    return numeric && NUMBER.matcher(value.toString()).matches()
        ? value.toString()
        : SqlBuilder.introduced("utf8mb4", value);
  }

  /** Nodes of one version have equal ones, so that a session's settings suit them all. */
  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof VariableCatalog that && expression.equals(that.expression));
  }

  @Override
  public int hashCode() {
    return expression.hashCode();
  }
}
