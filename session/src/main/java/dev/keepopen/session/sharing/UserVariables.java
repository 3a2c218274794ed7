package dev.keepopen.session.sharing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Lists;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.Lease;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads user variables with their types and bytes, as the assignments that make them again. */
final class UserVariables {
  static final int MOST = 1000;

  private static final int MOST_BYTES = 1 << 20;
  private static final int PER_STATEMENT = 50;

  private UserVariables() {}

  /** The future fails with a PinnedException if they are too many or too large. */
  static CompletableFuture<List<String>> read(List<String> names, SqlSyntax syntax, Batch batch) {
    PinnedException.throwIf(names.size() > MOST, Pin.VARIABLES);
    CharacterSet client = syntax.characterSet();
    for (String name : names) {
      PinnedException.throwIf(!client.decode(client.encode(name)).equals(name), Pin.VARIABLES);
    }
    CompletableFuture<List<String>> all = completedFuture(new ArrayList<>());
    for (List<String> some : Lists.partition(names, PER_STATEMENT)) {
      CompletableFuture<Result> types = batch.add(typesQuery(some, syntax));
      CompletableFuture<Result> values = batch.add(valuesQuery(some, syntax));
      all =
          all.thenCombine(
              values,
              (assignments, found) -> {
                PinnedException.throwIf(found.rows().isEmpty(), Pin.VARIABLES);
                for (int i = 0; i < some.size(); i++) {
                  String value = literal(types.join().columns().get(i), found.rows().get(0), 3 * i);
                  assignments.add("@`" + some.get(i).replace("`", "``") + "` = " + value);
                }
                long digits = assignments.stream().mapToLong(String::length).sum();
                PinnedException.throwIf(digits > 2L * MOST_BYTES + 200L * MOST, Pin.VARIABLES);
                return assignments;
              });
    }
    return all.thenApply(List::copyOf);
  }

  /**
   * Engines let a variable hold bytes that are no text in its character set, but refuse such a
   * literal. The future fails with a PinnedException then.
   */
  static CompletableFuture<?> checkLiterals(List<String> assignments, Lease lease) {
    List<String> doubtful =
        assignments.stream()
            .map(assignment -> assignment.substring(assignment.lastIndexOf(" = ") + 3))
            .filter(UserVariables::mayBeMalformed)
            .toList();
    if (doubtful.isEmpty()) {
      return completedFuture(null);
    }
    return lease
        .run(new Command.Query("DO " + String.join(", ", doubtful)))
        .handle(
            (done, failure) -> {
              PinnedException.throwIf(failure != null, Pin.VARIABLES);
              return null;
            });
  }

  private static boolean mayBeMalformed(String literal) {
    if (!literal.startsWith("_")
        || literal.startsWith("_binary")
        || literal.startsWith("_latin1")) {
      return false;
    }
    boolean ascii = literal.startsWith("_utf8");
    for (int i = literal.indexOf('\'') + 1; ascii && literal.charAt(i) != '\''; i += 2) {
      ascii = literal.charAt(i) < '8';
    }
    return !ascii;
  }

  private static Bytes typesQuery(List<String> names, SqlSyntax syntax) {
    SqlBuilder sql = syntax.builder().sql("SELECT ");
    names.forEach(name -> sql.sql("@").name(name).sql(", "));
    return sql.sql("0 LIMIT 0").build();
  }

  /** Three binary columns each: value, character set and collation. No row if they are too long. */
  private static Bytes valuesQuery(List<String> names, SqlSyntax syntax) {
    SqlBuilder sql = syntax.builder().sql("SELECT ");
    for (String name : names) {
      for (String function : List.of("", "CHARSET", "COLLATION")) {
        sql.sql("CAST(" + function + "(@").name(name).sql(") AS BINARY), ");
      }
    }
    sql.sql("0 FROM DUAL WHERE 0");
    names.forEach(name -> sql.sql(" + IFNULL(OCTET_LENGTH(@").name(name).sql("), 0)"));
    return sql.sql(" <= " + MOST_BYTES + " LIMIT 1").build();
  }

  private static String literal(Column type, TextRow row, int column) {
    Bytes value = row.bytes(column);
    // MariaDB can spell a number in the UTF-16 of a string that was never assigned.
    String digits = value == null ? "NULL" : value.toString(ISO_8859_1).replace("\0", "");
    if (type.type().isInteger()) {
      return "CAST(" + digits + (type.has(Column.UNSIGNED) ? " AS UNSIGNED)" : " AS SIGNED)");
    }
    if (type.type() == ColumnType.DOUBLE) {
      return value == null ? "NULL + 0E0" : digits.contains("e") ? digits : digits + "E0";
    }
    if (type.type() == ColumnType.DECIMAL) {
      return digits.contains(".") ? digits : "CAST(" + digits + " AS DECIMAL(65))";
    }
    String set = requireNonNull(row.string(column + 1));
    String collate = " COLLATE `" + row.string(column + 2) + "`";
    return value == null
        ? "CONVERT(NULL USING `" + set + "`)" + collate
        : SqlBuilder.introduced(set, value) + collate;
  }
}
