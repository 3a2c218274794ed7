package dev.keepopen.sql.mysql;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.List;

/**
 * The reserved words. MariaDB's {@code information_schema.keywords} does not say which they are.
 */
public final class Keywords {
  private static final String MARIADB =
      """
      accessible add all alter analyze and as asc asensitive before between bigint binary blob
      both by call cascade case change char character check collate column condition constraint
      continue convert create cross current_date current_role current_time current_timestamp
      current_user cursor databases day_hour day_microsecond day_minute day_second dec decimal
      declare default delayed delete delete_domain_id desc describe deterministic distinct
      distinctrow div do_domain_ids double drop dual each else elseif enclosed escaped except
      exists exit explain false fetch float float4 float8 for force foreign from fulltext grant
      group having high_priority hour_microsecond hour_minute hour_second if ignore
      ignore_domain_ids in index infile inner inout insensitive insert int int1 int2 int3 int4
      int8 integer intersect interval into is iterate join key keys kill leading leave left like
      limit linear lines load localtime localtimestamp lock long longblob longtext loop
      low_priority master_demote_to_replica master_demote_to_slave master_ssl_verify_server_cert
      match maxvalue mediumblob mediumint mediumtext middleint minute_microsecond minute_second
      mod modifies natural no_write_to_binlog not null numeric offset on optimize optionally or
      order out outer outfile over page_checksum parse_vcol_expr partition portion precision
      primary procedure purge range read read_write reads real recursive ref_system_id references
      regexp release rename repeat replace require resignal restrict return returning revoke right
      rlike row_number rows schemas second_microsecond select sensitive separator set show signal
      smallint spatial specific sql sql_after_gtids sql_before_gtids sql_big_result
      sql_calc_found_rows sql_small_result sqlexception sqlstate sqlwarning ssl starting
      stats_auto_recalc stats_persistent stats_sample_pages straight_join table terminated then
      tinyblob tinyint tinytext to trailing trigger true undo union unique unlock unsigned update
      usage use using utc_date utc_time utc_timestamp values varbinary varchar varcharacter
      varying when where while with write xor year_month zerofill
      """;

  private static final String MYSQL_ONLY =
      """
      cube cume_dist database dense_rank empty first_value function generated get grouping groups
      io_after_gtids io_before_gtids json_table lag last_value lateral lead nth_value ntile of
      optimizer_costs option percent_rank qualify rank row schema stored system tablesample
      virtual window
      """;

  private static final WordSet RESERVED = words(MARIADB + MYSQL_ONLY);

  /** MariaDB's keywords, with MySQL's column {@code RESERVED}. */
  public static final String OF_MARIADB =
      "SELECT WORD, WORD IN ('"
          + String.join("','", split(MARIADB))
          + "') AS RESERVED FROM information_schema.KEYWORDS";

  /** The same with what MySQL reserves too, since an application has to quote both. */
  static final String WITH_MYSQLS =
      OF_MARIADB
          + " WHERE WORD NOT IN ('"
          + String.join("','", split(MYSQL_ONLY))
          + "') UNION ALL SELECT '"
          + String.join("',1 UNION ALL SELECT '", split(MYSQL_ONLY))
          + "',1";

  private Keywords() {}

  static boolean isReserved(Tokens tokens, int index) {
    return tokens.isAnyOf(index, RESERVED);
  }

  static WordSet words(String text) {
    return WordSet.of(split(text));
  }

  private static List<String> split(String text) {
    return Splitter.on(CharMatcher.whitespace())
        .omitEmptyStrings()
        .splitToList(Ascii.toUpperCase(text));
  }
}
