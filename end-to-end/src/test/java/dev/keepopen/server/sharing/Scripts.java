package dev.keepopen.server.sharing;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** Random steps that leave all kinds of state, for one session, in the language of {@link Peer}. */
final class Scripts {
  /** Steps that belong together. A pinning episode ends with the link free again. */
  record Episode(boolean pins, boolean pipelined, List<String> steps) {}

  private static final String[] VALUES = {
    "1",
    "-9223372036854775808",
    "18446744073709551615",
    "CAST(5 AS UNSIGNED)",
    "1.50",
    "1/3",
    "CAST(12 AS DECIMAL(9))",
    "-0.000",
    "1e0/3",
    "1.7976931348623157e308",
    "5e-324",
    "1e15",
    "'text'",
    "''",
    "X'00ff27'",
    "_latin1 X'e9'",
    "_utf8mb4 X'f09f9880' COLLATE utf8mb4_bin",
    "_sjis X'955c'",
    "_utf16 X'0041'",
    "NULL",
    "CAST(NULL AS SIGNED)",
    "NULL + 1e0",
    "CAST('2020-02-03' AS DATE)",
    "REPEAT('ab', 3000)",
    "JSON_OBJECT('a', 1)",
    "b'101'",
    "@a"
  };

  private static final String[] SETTINGS = {
    "SET time_zone = '+03:00'",
    "SET @@session.time_zone = DEFAULT",
    "/*!40101 SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES' */",
    "SET sql_mode = ''",
    "SET sql_mode = DEFAULT",
    "SET sql_mode = CONCAT(@@sql_mode, ',PIPES_AS_CONCAT')",
    "SET NAMES latin1",
    "SET NAMES latin1 COLLATE latin1_bin",
    "SET NAMES utf8mb4 COLLATE utf8mb4_unicode_ci",
    "SET NAMES gbk",
    "SET character_set_results = NULL",
    "SET collation_connection = utf8mb4_bin",
    "SET innodb_lock_wait_timeout = 7",
    "SET div_precision_increment = 9, group_concat_max_len = 5",
    "SET lc_time_names = 'fi_FI', long_query_time = 2.5",
    "SET sql_select_limit = 1",
    "SET sql_select_limit = DEFAULT",
    "SET max_error_count = 2",
    "SET max_join_size = 100000",
    "SET sql_big_selects = 1",
    "SET foreign_key_checks = 0, sql_notes = 0",
    "SET auto_increment_increment = 3",
    "SET optimizer_switch = 'index_merge=off'",
    "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED",
    // MySQL 8.0.15 forgets the account's rights on the default schema until the next USE.
    "SET ROLE $own_role; USE $own",
    "SET ROLE NONE; USE $own",
    "USE $own",
    "!use $own_other",
    "CALL $own.set_and_fail()",
    "SELECT $own.set_quietly()",
    "SET time_zone = '+05:00'; SELECT nothing",
    "DO LAST_INSERT_ID(41)",
  };

  private static final String[] QUESTIONS = {
    "SELECT ROW_COUNT(), FOUND_ROWS(), LAST_INSERT_ID()",
    "SELECT ROW_COUNT() r, FOUND_ROWS() f, @@warning_count w, @@session.error_count e",
    "SHOW WARNINGS",
    "SHOW WARNINGS LIMIT 1, 1",
    "SHOW ERRORS",
    "SHOW COUNT(*) WARNINGS",
    "SELECT @a, @b, @`c d`, @by_trigger, @by_function, @by_view",
    // The collation of a NULL is whatever the variable once had.
    "SELECT IF(@a IS NULL, '', COLLATION(@a)) a, IF(@b IS NULL, '', COLLATION(@b)) b, HEX(@a), @b / 3",
    "CALL $own.peek()",
    "SELECT @@time_zone, @@sql_mode, @@collation_connection, @@character_set_results,"
        + " @@innodb_lock_wait_timeout, @@max_sort_length, @@sql_big_selects, @@max_join_size,"
        + " @@optimizer_switch, @@long_query_time, @@transaction_isolation, @@sql_notes",
    "SELECT DATABASE(), CURRENT_USER(), CURRENT_ROLE(), 1 / 7, MONTHNAME('2020-03-01')",
    "SELECT * FROM $own_secret.hidden",
    "SELECT n FROM numbers WHERE n < 3 ORDER BY n",
    "SELECT n, n / 3, 'x' FROM $own.numbers WHERE n IN (1, 2, 300)",
    "SELECT n FROM $own.numbers WHERE n > 100 ORDER BY n DESC LIMIT 257",
    "SELECT n + 'x' FROM $own.numbers WHERE n = 5",
    "SELECT * FROM $own.scratch",
    "SELECT IS_FREE_LOCK('$own_1'), IS_FREE_LOCK('$own_2')",
    "!ping",
  };

  private static final String PREPARED_READ =
      "SELECT n, n || '1' c FROM numbers WHERE n < ? ORDER BY n";

  private static final String[] PREPARABLE = {
    "SELECT ? + 1, COLLATION('x'), 'a' || 'b'",
    "SELECT n, DATABASE() d FROM numbers WHERE n < ? ORDER BY n LIMIT 2",
    PREPARED_READ,
    "SELECT @by_function := ? + 1 b",
    "INSERT INTO $own.$table (v) VALUES (?)",
  };

  private final Random random;
  private final String table;
  private final boolean mariaDb;

  private final Set<String> prepared = new TreeSet<>();

  Scripts(Random random, int session, boolean mariaDb) {
    this.random = random;
    this.table = "t" + session;
    this.mariaDb = mariaDb;
  }

  /** Makes what the scripts use, for an account that may do all but read the secret schema. */
  static List<String> setUp(int sessions) {
    List<String> steps = new ArrayList<>();
    Collections.addAll(
        steps,
        "CREATE DATABASE $own_other",
        "CREATE DATABASE $own_secret",
        "CREATE TABLE $own_secret.hidden AS SELECT 42 answer",
        "CREATE TABLE $own_other.numbers AS SELECT -1 n",
        "CREATE TABLE numbers (n INT PRIMARY KEY)",
        IntStream.range(0, 400)
            .mapToObj(n -> "(" + n + ")")
            .collect(joining(",", "INSERT INTO numbers VALUES ", "")),
        "CREATE PROCEDURE set_and_fail() BEGIN SET max_sort_length = 999, @b = 'failed';"
            + " SIGNAL SQLSTATE '45000'; END",
        "CREATE FUNCTION set_quietly() RETURNS INT NO SQL BEGIN SET innodb_lock_wait_timeout = 3;"
            + " SELECT 2.5 INTO @by_function; RETURN 1; END",
        "CREATE FUNCTION count_up() RETURNS INT NO SQL RETURN @by_view := IFNULL(@by_view, 0) + 1",
        "CREATE VIEW counting AS SELECT count_up() c",
        "CREATE FUNCTION take_lock() RETURNS INT NO SQL RETURN GET_LOCK('$own_2', 0)",
        "CREATE VIEW locking AS SELECT take_lock() c",
        "CREATE PROCEDURE peek() SELECT @a, @b, @by_trigger, LAST_INSERT_ID(), @@time_zone",
        "CREATE PROCEDURE make_scratch() CREATE TEMPORARY TABLE scratch ENGINE MEMORY SELECT 5 v",
        "CREATE PROCEDURE drop_scratch() DROP TEMPORARY TABLE IF EXISTS scratch",
        "CREATE PROCEDURE dynamic() BEGIN PREPARE s1 FROM 'SELECT 9'; EXECUTE s1;"
            + " DEALLOCATE PREPARE s1; END",
        "CREATE PROCEDURE leave_statement() PREPARE left_behind FROM 'SELECT 8'",
        "CREATE PROCEDURE run_s0() EXECUTE s0 USING @seven",
        "CREATE PROCEDURE read_only_next() SET TRANSACTION READ ONLY",
        "CREATE ROLE $own_role",
        "GRANT SELECT ON $own_secret.* TO $own_role");
    for (int i = 0; i < sessions; i++) {
      steps.add("CREATE TABLE t" + i + " (id INT AUTO_INCREMENT PRIMARY KEY, v TINYINT)");
      steps.add(
          "CREATE TRIGGER g%d AFTER INSERT ON t%d FOR EACH ROW DO @by_trigger := NEW.v"
              .formatted(i, i));
    }
    return steps;
  }

  Episode next(boolean mayPin) {

    boolean pins = mayPin && random.nextInt(12) == 0;
    List<String> steps = pins ? pinning() : random.nextBoolean() ? question() : change();
    return new Episode(
        pins, false, steps.stream().map(step -> step.replace("$table", table)).toList());
  }

  private List<String> question() {
    return List.of(pick(QUESTIONS));
  }

  private List<String> change() {
    String variable = pick("@a", "@b", "@`c d`");
    String name = "s" + random.nextInt(3);
    return switch (random.nextInt(20)) {
      case 0, 1, 2 -> List.of(pick(SETTINGS));
      case 3, 4 -> List.of("SET " + variable + " = " + pick(VALUES));
      case 5 ->
          List.of(
              pick(
                      "DO %s := %s",
                      "SELECT %2$s INTO %1$s",
                      "SELECT LENGTH(%s := %s) n FROM $own.numbers LIMIT 1")
                  .formatted(variable, pick(VALUES)));
      case 6 ->
          // FOUND_ROWS() is undefined after a SELECT that fails halfway.
          List.of(
              pick(
                  "SELECT * FROM $own.counting",
                  "SELECT @a := n, (SELECT 1 UNION SELECT n) FROM $own.numbers WHERE n = 2"),
              "SELECT @a");
      case 7, 8 ->
          List.of(
              pick(
                  "INSERT INTO $own.$table (v) VALUES (1), (2), (3)",
                  "INSERT IGNORE INTO $own.$table (v) VALUES (1000), (2000), (3000)",
                  "UPDATE $own.$table SET v = 4",
                  "DELETE FROM $own.$table",
                  "SET insert_id = 1000000; DELETE FROM $own.$table"),
              pick(QUESTIONS));
      case 9, 10 ->
          List.of(
              pick(
                  "SELECT SQL_CALC_FOUND_ROWS n FROM $own.numbers WHERE n < %d ORDER BY n LIMIT 1"
                      .formatted(pick(0, 5, 256, 257, 258, 400)),
                  "SELECT CAST('x' AS SIGNED) a, CAST('y' AS SIGNED) b, CAST('z' AS SIGNED) c",
                  "DROP TABLE IF EXISTS $own.absent",
                  "SELECT nothing FROM $own.numbers",
                  "SELEKT"),
              pick(QUESTIONS));
      case 11 -> {
        String text = "'" + pick(PREPARABLE).replace("'", "''") + "'";
        yield random.nextBoolean()
            ? List.of("PREPARE " + name + " FROM " + text)
            : List.of("SET @text = " + text, "PREPARE " + name + " FROM @text", "SET @text = 0");
      }
      case 12, 13 ->
          List.of(
              "SET @seven = 7",
              pick("EXECUTE %s USING @seven", "EXECUTE %s USING @seven", "DEALLOCATE PREPARE %s")
                  .formatted(name));
      case 14 -> List.of("CALL $own.dynamic()");
      case 15 -> {
        List<String> steps = new ArrayList<>();
        if (!prepared.add(name)) {
          steps.add("!close " + name);
        }
        // In a statement made by SQL's PREPARE these are a known limit.
        String counts = "SELECT ? + 0 x, ROW_COUNT() r, FOUND_ROWS() f";
        steps.add("!prepare " + name + " " + (random.nextInt(5) == 0 ? counts : pick(PREPARABLE)));
        yield steps;
      }
      case 16, 17 ->
          prepared.isEmpty()
              ? question()
              : List.of("!execute " + pick(prepared.toArray(String[]::new)));
      case 18 ->
          random.nextBoolean()
              ? List.of(
                  "SET timestamp = 1000000000.5",
                  "SELECT NOW(6)",
                  "SET timestamp = DEFAULT",
                  "SELECT NOW() > '2020-01-01'")
              : List.of(
                  pick("SET TRANSACTION READ ONLY", "CALL $own.read_only_next()"),
                  "SET @a = 0",
                  "INSERT INTO $own.$table (v) VALUES (5)",
                  "COMMIT");
      default -> random.nextInt(4) == 0 ? reset() : question();
    };
  }

  /** After a reset, MySQL forgets the login's collation, and FOUND_ROWS() is undefined. */
  private List<String> reset() {
    prepared.clear();
    // A reset after transparent statements does not reach the engine.
    return mariaDb && random.nextBoolean()
        ? List.of(
            "!reset",
            pick(
                "SELECT 1, 'a'",
                "SELECT 1e999",
                "SELECT @a := 1",
                "SELECT * FROM $own.counting",
                "SELECT n FROM $own.numbers WHERE n = 1"),
            "!reset",
            pick("SELECT ROW_COUNT(), @a, @by_view", "SHOW ERRORS"),
            "SELECT 1")
        : List.of("!reset", "SET NAMES utf8mb4", "SELECT 1 FROM $own.numbers LIMIT 1");
  }

  private List<String> pinning() {
    String write = "INSERT INTO $own.$table (v) VALUES (6)";
    String read = "SELECT COUNT(*) FROM $own.$table";
    String scratch = "SELECT * FROM $own.scratch";
    List<String> steps =
        switch (random.nextInt(14)) {
          case 0 -> List.of("BEGIN", write, read, pick("COMMIT", "ROLLBACK"), read);
          case 1 ->
              List.of(
                  "SET autocommit = 0",
                  "SAVEPOINT a",
                  write,
                  "ROLLBACK TO a",
                  read,
                  "COMMIT",
                  "INSERT INTO $own.$table VALUES (1, 1), (1, 1)",
                  read,
                  "ROLLBACK",
                  "SET autocommit = 1");
          case 2 -> {
            String id = "'$own" + table + "'";
            yield List.of(
                "XA START " + id,
                write,
                "XA END " + id,
                "XA PREPARE " + id,
                pick("XA COMMIT ", "XA ROLLBACK ") + id,
                read);
          }
          case 3 -> List.of("LOCK TABLES $own.$table READ", write, read, "UNLOCK TABLES");
          case 4 -> List.of("SELECT GET_LOCK('$own_1', 0)", read, "SELECT RELEASE_LOCK('$own_1')");
          case 5 -> List.of("SELECT * FROM $own.locking", read, "SELECT RELEASE_ALL_LOCKS()");
          case 6 ->
              List.of(
                  "CREATE TEMPORARY TABLE $own.scratch SELECT 1 v",
                  scratch,
                  pick("DROP TEMPORARY TABLE $own.scratch", "CALL $own.drop_scratch()"),
                  scratch);
          case 7 ->
              thenFree(mariaDb, "CALL $own.make_scratch()", scratch, "DROP TABLE $own.scratch");
          case 8 ->
              thenFree(
                  mariaDb,
                  "CREATE TEMPORARY TABLE $own.old SELECT 2 v",
                  "ALTER TABLE $own.old RENAME $own.scratch",
                  scratch,
                  "DROP TABLE $own.scratch");
          case 9 ->
              List.of(
                  "USE $own",
                  "HANDLER numbers OPEN",
                  "HANDLER numbers READ `PRIMARY` FIRST",
                  "HANDLER numbers READ `PRIMARY` NEXT",
                  "HANDLER numbers CLOSE");
          case 10 ->
              List.of(
                  "!prepare c SELECT n FROM $own.numbers WHERE n < ? ORDER BY n LIMIT 3",
                  "!open c",
                  "!fetch c",
                  "!fetch c",
                  "!close c");
          case 11 ->
              List.of(
                  "!prepare l SELECT CONCAT(?) c",
                  "!append l",
                  "!append l",
                  "!appended l",
                  "!close l");
          case 12 ->
              List.of(
                  "CALL $own.leave_statement()",
                  "EXECUTE left_behind",
                  "DEALLOCATE PREPARE left_behind");
          default ->
              List.of(
                  "SET @seven = 7",
                  "PREPARE s0 FROM 'SELECT ? + 2'",
                  "CALL $own.run_s0()",
                  "SET @large = REPEAT('x', 1100000)",
                  "SELECT LENGTH(@large)",
                  "SET @large = NULL");
        };
    List<String> mixed = new ArrayList<>();
    for (String step : steps) {
      mixed.add(step);
      if (random.nextInt(3) == 0 && !step.startsWith("!") && mixed.size() < steps.size()) {
        mixed.add(pick(QUESTIONS));
      }
    }
    return mixed;
  }

  /** Where the engine cannot tell that a table is gone, only a reset frees the link. */
  private List<String> thenFree(boolean freesItself, String... steps) {
    List<String> all = new ArrayList<>(List.of(steps));
    all.addAll(freesItself ? List.of() : reset());
    return all;
  }

  @SafeVarargs
  private <T> T pick(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
