package dev.keepopen.server.engine;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.time.zone.ZoneRulesProvider;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeSet;

/** The engine's tables of named time zones, filled from the JDK's rules. */
final class TimeZones {
  /** Engines convert only what a TIMESTAMP holds. */
  private static final Instant FIRST = Instant.EPOCH.minus(Duration.ofDays(2));

  private static final Instant LAST = Instant.ofEpochSecond(Integer.MAX_VALUE);

  /** Far above the ids of zones that a user has loaded, whose names then keep their meaning. */
  private static final int FIRST_ID = 1_000_000;

  /** Engines limit the length of a line in an init file. */
  private static final int NAMES_PER_LINE = 100;

  private static final String MARKER = "keepopen-time-zones";

  private TimeZones() {}

  /** Changes with the rules. */
  static String version() {
    return ZoneRulesProvider.getVersions("UTC").lastKey();
  }

  static boolean areIn(Path datadir) {
    return Files.exists(datadir.resolve(MARKER));
  }

  static void markLoaded(Path datadir) throws IOException {
    FileTrees.writePrivate(datadir.resolve(MARKER), version() + "\n");
  }

  /** Statements of one line each, which can run again after an interruption. */
  static String sql() {
    Map<ZoneRules, Integer> ids = new HashMap<>();
    StringBuilder sql = new StringBuilder("START TRANSACTION;\n");
    List<String> names = new ArrayList<>();
    Set<String> zones = new TreeSet<>(ZoneId.getAvailableZoneIds());
    zones.addAll(List.of("EST", "HST", "MST"));
    for (String zone : zones) {
      ZoneRules rules = ZoneId.of(zone, ZoneId.SHORT_IDS).getRules();
      if (ids.putIfAbsent(rules, FIRST_ID + ids.size()) == null) {
        sql.append(define(requireNonNull(ids.get(rules)), rules));
      }
      names.add("('" + zone + "'," + ids.get(rules) + ")");
    }
    for (List<String> rows : Lists.partition(names, NAMES_PER_LINE)) {
      sql.append(insert("time_zone_name (Name, Time_zone_id)").add(String.join(",", rows)));
    }
    return sql.append("COMMIT;\n").toString();
  }

  private static String define(int id, ZoneRules rules) {
    List<ZoneOffset> offsets = new ArrayList<>();
    StringJoiner types =
        insert("time_zone_transition_type (Time_zone_id, Transition_type_id, `Offset`)");
    StringJoiner changes =
        insert("time_zone_transition (Time_zone_id, Transition_time, Transition_type_id)");
    Instant time = FIRST;
    while (time.isBefore(LAST)) {
      ZoneOffset offset = rules.getOffset(time);
      if (!offsets.contains(offset)) {
        types.add("(" + id + "," + offsets.size() + "," + offset.getTotalSeconds() + ")");
        offsets.add(offset);
      }
      changes.add("(" + id + "," + time.getEpochSecond() + "," + offsets.indexOf(offset) + ")");
      ZoneOffsetTransition next = rules.nextTransition(time);
      time = next == null ? LAST : next.getInstant();
    }
    return insert("time_zone (Time_zone_id)").add("(" + id + ")").toString() + types + changes;
  }

  private static StringJoiner insert(String target) {
    return new StringJoiner(",", "INSERT IGNORE INTO mysql." + target + " VALUES ", ";\n");
  }
}
