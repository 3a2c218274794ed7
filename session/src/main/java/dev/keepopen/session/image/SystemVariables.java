package dev.keepopen.session.image;

import static java.util.Objects.requireNonNullElse;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.Sets;
import dev.keepopen.session.analysis.Catalog;
import dev.keepopen.session.engine.VariableValues;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The values of all the engine's session variables. Equal ones are one object, so sessions share
 * the memory and a comparison costs nothing.
 */
public final class SystemVariables {
  /** A login or a reset can leave these otherwise than the defaults say, so they are always set. */
  public static final ImmutableSet<String> ALWAYS_SET =
      ImmutableSet.<String>builder()
          .addAll(ParseContext.VARIABLES)
          .add("character_set_results", "autocommit")
          .build();

  /** Statements use these up, so no value can be set back. */
  private static final ImmutableSet<String> CONSUMED =
      ImmutableSet.of("insert_id", "gtid_seq_no", "wsrep_gtid_seq_no");

  private static final Cache<Parts, SystemVariables> ALL =
      CacheBuilder.newBuilder().weakValues().build();

  private record Parts(
      VariableValues defaults,
      @Nullable String names,
      ImmutableSortedMap<String, String> literals,
      @Nullable String frozenTime) {}

  private final Parts parts;
  private final ParseContext context;
  private final long waitTimeoutSeconds;
  private final boolean unusual;
  private final boolean readOnly;
  private final boolean serializable;

  private SystemVariables(Parts parts, VariableValues values) {
    this.parts = parts;
    ParseContext parsed = new ParseContext("", "", "", "", "");
    for (String name : ParseContext.VARIABLES) {
      parsed = parsed.withVariable(name, values.get(name).intern());
    }
    context = parsed;
    readOnly = isOn(values.get("transaction_read_only")) || isOn(values.get("tx_read_only"));
    serializable =
        Stream.of("transaction_isolation", "tx_isolation")
            .map(values::get)
            .anyMatch("SERIALIZABLE"::equals);
    waitTimeoutSeconds = Long.parseLong(values.get("wait_timeout"));
    unusual =
        !Collections.disjoint(parts.literals.keySet(), CONSUMED)
            || Stream.of("sql_mode", "sql_auto_is_null", "completion_type")
                .anyMatch(name -> isUnusual(name, values.get(name)));
  }

  /**
   * Gives the one object for these values.
   *
   * @param defaults what the link's variables started from
   * @param names a NAMES assignment, which alone can give results a collation
   * @param frozenTime the value of {@code timestamp}, if the session has set one
   */
  public static SystemVariables of(
      VariableValues values,
      VariableValues defaults,
      @Nullable String names,
      @Nullable String frozenTime) {
    Parts parts =
        new Parts(defaults, names, values.differencesFrom(defaults, ALWAYS_SET), frozenTime);
    return ALL.asMap().computeIfAbsent(parts, absent -> new SystemVariables(parts, values));
  }

  /** Whether plain statements can read or change hidden state under this value. */
  public static boolean isUnusual(String name, String value) {
    return switch (name) {
      case "sql_mode" -> !Catalog.canRead(value);
      case "sql_auto_is_null" -> !value.equals("0") && !value.equals("OFF");
      case "completion_type" -> !value.equals("NO_CHAIN");
      default -> CONSUMED.contains(name);
    };
  }

  /** Whether every statement is opaque under them. */
  public boolean areUnusual() {
    return unusual;
  }

  public static boolean isOn(String value) {
    return value.equals("1") || value.equals("ON");
  }

  public boolean isReadOnly() {
    return readOnly;
  }

  public boolean isSerializable() {
    return serializable;
  }

  public VariableValues defaults() {
    return parts.defaults;
  }

  /** The literals of those that differ from the defaults, and of {@link #ALWAYS_SET}. */
  public ImmutableSortedMap<String, String> literals() {
    return parts.literals;
  }

  /** With no schema. */
  public ParseContext context() {
    return context;
  }

  public long waitTimeoutSeconds() {
    return waitTimeoutSeconds;
  }

  /** Whether {@link #assignmentsFrom} can start from these. */
  public boolean canLeadTo(SystemVariables other) {
    return !unusual && parts.defaults.equals(other.parts.defaults);
  }

  /**
   * What a SET needs to reach these; empty if there is nothing.
   *
   * @param present null for a link that has just been reset
   * @param charactersChanged the link's character sets are no longer those of the present ones
   */
  public String assignmentsFrom(@Nullable SystemVariables present, boolean charactersChanged) {
    Map<String, String> before = present == null ? Map.of() : present.parts.literals;
    SortedMap<String, String> changes = new TreeMap<>(); // A character set precedes its collation.
    for (String name : Sets.union(before.keySet(), parts.literals.keySet())) {
      if (!Objects.equals(before.get(name), parts.literals.get(name))) {
        changes.put(name, literal(name));
      }
    }
    if (changes.containsKey("max_join_size")) {
      changes.put("sql_big_selects", literal("sql_big_selects")); // Setting one sets the other.
    }
    StringJoiner sql = new StringJoiner(", ");
    if (present == null
        || charactersChanged
        || !Objects.equals(present.parts.names, parts.names)
        || changes.keySet().stream().anyMatch(SystemVariables::isSetByNames)) {
      ALWAYS_SET.stream()
          .filter(SystemVariables::isSetByNames)
          .forEach(name -> changes.put(name, literal(name)));
      String names = parts.names;
      if (names != null) {
        changes.remove("character_set_results");
      } else if (context.clientSet().equals(context.connectionSet())) {
        names = "NAMES " + context.clientSet() + " COLLATE `" + context.collation() + "`";
      }
      if (names != null) {
        sql.add(names);
        // NAMES alone gives the client's character set a collation, which parameters get.
        if (names.startsWith("NAMES " + context.clientSet() + " ")) {
          changes.remove("character_set_client");
        }
      }
    }
    changes.forEach((name, value) -> sql.add(assignment(name, value)));
    if (!Objects.equals(present == null ? null : present.parts.frozenTime, parts.frozenTime)) {
      sql.add("timestamp = " + requireNonNullElse(parts.frozenTime, "DEFAULT"));
    }
    return sql.toString();
  }

  public static String assignment(String name, String literal) {
    return "@@SESSION." + name + " = " + literal;
  }

  private static boolean isSetByNames(String name) {
    return ALWAYS_SET.contains(name) && name.startsWith("c");
  }

  private String literal(String name) {
    String own = parts.literals.get(name);
    return own != null ? own : parts.defaults.literal(name);
  }
}
