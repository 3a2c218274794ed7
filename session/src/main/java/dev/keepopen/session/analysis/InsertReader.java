package dev.keepopen.session.analysis;

import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Parameter;
import dev.keepopen.sql.TokenType;
import java.util.List;

/** Finds the values that an INSERT gives to one column. Any unusual form is unknown. */
final class InsertReader {
  private static final int LEFT_OUT = Integer.MAX_VALUE;
  private static final ImmutableSet<String> AFTER_TABLE =
      Vocabulary.words("values value set select with table partition delayed");

  private final TextScan scan;
  private final Definition.AutoIncrement id;
  private final List<Parameter> parameters;
  private final boolean zeroGenerates;

  InsertReader(
      TextScan scan,
      Definition.AutoIncrement id,
      List<Parameter> parameters,
      boolean zeroGenerates) {
    this.scan = scan;
    this.id = id;
    this.parameters = parameters;
    this.zeroGenerates = zeroGenerates;
  }

  GeneratedIds read() {
    boolean more = scan.next();
    while (more && !scan.isSymbol("(") && !AFTER_TABLE.contains(scan.keyword())) {
      more = scan.next();
    }
    int position = scan.isSymbol("(") ? readColumns() : id.position();
    GeneratedIds ids;
    if (position == LEFT_OUT) {
      ids = GeneratedIds.IN_ANSWER;
    } else if (scan.keyword().equals("set")) {
      ids = readAssignments();
    } else {
      ids =
          position >= 0 && scan.keyword().matches("values?")
              ? readRows(position)
              : GeneratedIds.UNKNOWN;
    }
    return ids == GeneratedIds.IN_ANSWER && !answerShowsOnlyNewIds() ? GeneratedIds.UNKNOWN : ids;
  }

  /** The id's position in the list; negative if that is empty or no list of columns. */
  private int readColumns() {
    int position = LEFT_OUT;
    int index = 0;
    boolean any = false;
    while (scan.next() && scan.depth() > 0) {
      boolean ascii = CharMatcher.ascii().matchesAllOf(scan.name() + id.column());
      if (scan.isSymbol(",")) {
        index++;
      } else if (scan.name().isEmpty() || !ascii || Vocabulary.RESERVED.contains(scan.keyword())) {
        return -1;
      } else if (scan.name().equals(id.column()) || scan.name().equals("_rowid")) {
        position = index;
      }
      any = true;
    }
    scan.next();
    return any ? position : -1;
  }

  private GeneratedIds readAssignments() {
    while (!isAtTail() && scan.next()) {
      if (scan.name().equals(id.column()) || !CharMatcher.ascii().matchesAllOf(scan.name())) {
        return GeneratedIds.UNKNOWN;
      }
    }
    return GeneratedIds.IN_ANSWER;
  }

  private GeneratedIds readRows(int position) {
    GeneratedIds all = null;
    while (scan.next() && scan.isSymbol("(")) {
      GeneratedIds row = readRow(position);
      if (row == GeneratedIds.UNKNOWN || (all != null && row != all)) {
        return GeneratedIds.UNKNOWN;
      }
      all = row;
      if (!scan.next() || !scan.isSymbol(",")) {
        boolean ends = scan.type() == TokenType.END || scan.isSymbol(";") || isAtTail();
        return ends ? all : GeneratedIds.UNKNOWN;
      }
    }
    return GeneratedIds.UNKNOWN;
  }

  private GeneratedIds readRow(int position) {
    GeneratedIds ids = GeneratedIds.UNKNOWN;
    int index = 0;
    int tokens = 0;
    while (scan.next() && scan.depth() > 0) {
      if (scan.depth() == 1 && scan.isSymbol(",")) {
        index++;
      } else if (index == position) {
        ids = tokens++ == 0 ? readValue() : GeneratedIds.UNKNOWN;
      }
    }
    return ids;
  }

  private GeneratedIds readValue() {
    Operand operand = scan.operand();
    long value = operand.value(parameters);
    if (scan.keyword().equals("null") || operand.isNull(parameters)) {
      return GeneratedIds.IN_ANSWER;
    }
    if (value == 0 || scan.keyword().equals("default")) {
      return zeroGenerates ? GeneratedIds.IN_ANSWER : GeneratedIds.UNKNOWN;
    }
    return value > 0 ? GeneratedIds.NONE : GeneratedIds.UNKNOWN;
  }

  private boolean isAtTail() {
    return scan.depth() == 0 && (scan.keyword().equals("on") || scan.keyword().equals("returning"));
  }

  /** An upsert's answer can hold an old row's id, and one with rows holds none. */
  private boolean answerShowsOnlyNewIds() {
    do {
      if (scan.keyword().equals("duplicate") || scan.keyword().equals("returning")) {
        return false;
      }
    } while (scan.next());
    return true;
  }
}
