package dev.keepopen.session.analysis;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableSet;

/** What the words of SQL mean for a session's state. All are in lower case. */
final class Vocabulary {
  /** Reserved on every engine, so they name nothing unless quoted or qualified. */
  static final ImmutableSet<String> RESERVED =
      words(
          """
          select from where and or not in is null true false insert into values update set delete
          replace order group by having limit asc desc as on using join inner left right outer
          cross natural union all distinct between like case when then else exists for default
          with ignore key
          """);

  /** Keywords and types that a parenthesis can follow. */
  private static final ImmutableSet<String> BEFORE_PARENTHESIS =
      words(
          """
          xor div mod rlike regexp escape any some row value over partition index straight_join
          except intersect lateral against match binary interval of columns returning window do
          return if elseif while until call distinctrow char varchar varbinary nchar decimal numeric
          dec float double real int integer tinyint smallint mediumint bigint bit datetime enum text
          blob signed unsigned both leading trailing member separator
          """);

  /** Built-in functions that neither leave state nor read any but the settings. */
  private static final ImmutableSet<String> HARMLESS_FUNCTIONS =
      words(
          """
          abs acos add_months adddate addtime aes_decrypt aes_encrypt any_value ascii asin astext
          atan atan2 avg benchmark bin bin_to_uuid bit_and bit_count bit_length bit_or bit_xor cast
          ceil ceiling char_length character_length charset chr coalesce coercibility collation
          column_add column_check column_create column_delete column_exists column_get column_json
          column_list compress concat concat_ws connection_id conv convert convert_tz cos cot count
          crc32 crc32c cume_dist curdate current_date current_role current_time current_timestamp
          current_user curtime database date date_add date_format date_sub datediff day dayname
          dayofmonth dayofweek dayofyear degrees dense_rank elt exp export_set extract extractvalue
          field find_in_set first_value floor format format_bytes from_base64 from_days
          from_unixtime geomfromtext get_format greatest group_concat grouping hex hour ifnull
          inet6_aton inet6_ntoa inet_aton inet_ntoa instr is_free_lock is_ipv4 is_ipv6 is_used_lock
          is_uuid isnull lag last_day last_value lcase lead least length linestring ln localtime
          localtimestamp locate log log10 log2 lower lpad ltrim make_set makedate maketime max md5
          median microsecond mid min minute month monthname name_const natural_sort_key now
          nth_value ntile nullif nvl nvl2 oct octet_length ord percent_rank percentile_cont
          percentile_disc period_add period_diff pi point polygon position pow power quarter quote
          radians rand random_bytes rank regexp_instr regexp_like regexp_replace regexp_substr
          repeat reverse round row_number rpad rtrim schema sec_to_time second session_user sha sha1
          sha2 sign sin sleep soundex space sqrt std stddev stddev_pop stddev_samp str_to_date
          strcmp subdate substr substring substring_index subtime sum sys_guid sysdate system_user
          tan time time_format time_to_sec timediff timestamp timestampadd timestampdiff to_base64
          to_char to_days to_seconds trim truncate ucase uncompress uncompressed_length unhex
          unix_timestamp updatexml upper user utc_date utc_time utc_timestamp uuid uuid_short
          uuid_to_bin var_pop var_samp variance version week weekday weekofyear weight_string year
          yearweek row_count found_rows last_insert_id
          """);

  static final ImmutableSet<String> CLIENT_USER_FUNCTIONS = words("user session_user system_user");

  /** Their tables describe the connection that reads them. */
  static final ImmutableSet<String> SYSTEM_SCHEMAS = words("information_schema performance_schema");

  /** They start the statements that change definitions or privileges. */
  static final ImmutableSet<String> DEFINING =
      words("create alter drop rename grant revoke flush install uninstall import");

  /** In a routine, these belong to statements that can leave state or read what others left. */
  static final ImmutableSet<String> OPAQUE_IN_ROUTINES =
      words(
          """
          prepare deallocate lock unlock xa kill show load diagnostics release reset backup binlog
          names analyze optimize repair checksum explain describe help cache change purge shutdown
          stop slave replica clone restart unload
          """);

  /** After SET, these start something else than an assignment to a routine's own variable. */
  static final ImmutableSet<String> SPECIAL_SETS =
      words(
          """
          global session local persist persist_only role default password transaction statement
          resource character charset char option
          """);

  private Vocabulary() {}

  static boolean isHarmlessBeforeParenthesis(String word) {
    return HARMLESS_FUNCTIONS.contains(word)
        || RESERVED.contains(word)
        || BEFORE_PARENTHESIS.contains(word)
        || word.startsWith("json_")
        || word.startsWith("st_")
        || word.startsWith("mbr");
  }

  /** What a call of the built-in function does. */
  static Access ofFunction(String name, boolean hasArguments) {
    return switch (name) {
      case "row_count" -> Access.reading(StateKind.ROW_COUNT);
      case "found_rows" -> Access.reading(StateKind.FOUND_ROWS);
      case "last_insert_id" ->
          hasArguments
              ? Access.changing(StateKind.LAST_INSERT_ID)
              : Access.reading(StateKind.LAST_INSERT_ID);
      case "get_lock", "release_lock", "release_all_locks", "nextval", "lastval", "setval" ->
          Access.OPAQUE;
      default -> Access.NONE;
    };
  }

  static Access ofSystemVariable(String name) {
    return switch (name) {
      case "warning_count", "error_count" -> Access.reading(StateKind.CONDITIONS);
      case "last_insert_id", "identity" -> Access.reading(StateKind.LAST_INSERT_ID);
      default -> Access.NONE;
    };
  }

  static ImmutableSet<String> words(String text) {
    return ImmutableSet.copyOf(
        Splitter.on(CharMatcher.whitespace()).omitEmptyStrings().split(text));
  }
}
