package dev.keepopen.session.cluster;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A set of transactions, in the spelling of either engine's GTIDs. */
public final class Position {
  private static final Pattern SPELLING = Pattern.compile("[\\w:,-]*");
  private static final Pattern MARIADB = Pattern.compile("(\\d+)-\\d+-(\\d+)");
  private static final Pattern INTERVAL = Pattern.compile("(\\d+)(?:-(\\d+))?");

  private final String text;

  /** By MariaDB's domain, or by MySQL's server and tag. */
  private final Map<String, RangeSet<Long>> numbers = new HashMap<>();

  private Position(String text, boolean withEarlier) {
    this.text = CharMatcher.whitespace().removeFrom(text);
    checkArgument(SPELLING.matcher(this.text).matches(), "'%s' is no GTID", text);
    for (String part : Splitter.on(',').omitEmptyStrings().split(this.text)) {
      Matcher mariaDb = MARIADB.matcher(part);
      if (mariaDb.matches()) {
        add(mariaDb.group(1), 1, Long.parseLong(mariaDb.group(2)));
      } else {
        addIntervals(Splitter.on(':').splitToList(Ascii.toLowerCase(part)), withEarlier);
      }
    }
  }

  static Position parse(String text) {
    return new Position(text, false);
  }

  /** The transaction that a tracker reported, and all that its server committed before it. */
  public static Position upTo(String gtid) {
    return new Position(gtid, true);
  }

  private void addIntervals(List<String> fields, boolean withEarlier) {
    String source = fields.get(0);
    for (String field : fields.subList(1, fields.size())) {
      Matcher interval = INTERVAL.matcher(field);
      if (interval.matches()) {
        long first = Long.parseLong(interval.group(1));
        long last = interval.group(2) == null ? first : Long.parseLong(interval.group(2));
        add(source, withEarlier ? 1 : first, last);
      } else {
        source = fields.get(0) + ":" + field;
      }
    }
  }

  private void add(String source, long first, long last) {
    numbers
        .computeIfAbsent(source, absent -> TreeRangeSet.create())
        .add(Range.closedOpen(first, last + 1));
  }

  boolean covers(Position other) {
    return other.numbers.entrySet().stream()
        .allMatch(
            each ->
                numbers
                    .getOrDefault(each.getKey(), ImmutableRangeSet.of())
                    .enclosesAll(each.getValue()));
  }

  /** As the engine spelled it. It needs no escaping. */
  @Override
  public String toString() {
    return text;
  }
}
