package dev.keepopen.server.shell;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;
import org.jspecify.annotations.Nullable;

/** Completes keywords, and the names of the current schema's tables and columns. */
final class Completion implements Completer {
  private static final List<String> KEYWORDS =
      Splitter.on(' ')
          .splitToList(
              "ALTER ANALYZE AUTO_INCREMENT BEGIN BETWEEN CALL COLUMN COLUMNS COMMIT CONSTRAINT COUNT"
                  + " CREATE DATABASE DATABASES DEFAULT DELETE DELIMITER DESCRIBE DISTINCT DROP"
                  + " EXISTS EXPLAIN FOREIGN FROM FUNCTION GRANT GROUP HAVING IDENTIFIED INDEX INNER"
                  + " INSERT INTO JOIN LEFT LIKE LIMIT NULL OFFSET ORDER PRIMARY PROCEDURE"
                  + " PROCESSLIST REFERENCES RENAME REPLACE REVOKE RIGHT ROLLBACK SAVEPOINT SELECT"
                  + " SHOW START STATUS TABLE TABLES TRANSACTION TRIGGER TRUNCATE UNION UNIQUE"
                  + " UPDATE USER USING VALUES VARCHAR VARIABLES VIEW WARNINGS WHERE WITH");

  /** Columns that start with a dollar sign are the indexes' own. */
  private static final String NAMES =
      "SELECT table_name, column_name FROM information_schema.columns"
          + " WHERE table_schema = DATABASE() AND column_name NOT LIKE '$%' LIMIT 50000";

  private final Sessions sessions;
  private @Nullable List<String> names;

  Completion(Sessions sessions) {
    this.sessions = sessions;
  }

  /** A statement has run, which may have changed the tables. */
  void forgetNames() {
    names = null;
  }

  @Override
  public void complete(LineReader reader, ParsedLine line, List<Candidate> candidates) {
    String word = line.word().substring(0, line.wordCursor());
    String typed = word.replaceFirst("(?s).*[^\\p{L}\\p{N}_$]", "");
    String before = word.substring(0, word.length() - typed.length());
    boolean lowerCase = !typed.isEmpty() && Character.isLowerCase(typed.charAt(0));
    for (String keyword : KEYWORDS) {
      offer(before, lowerCase ? keyword.toLowerCase(Locale.ROOT) : keyword, typed, candidates);
    }
    names().forEach(name -> offer(before, name, typed, candidates));
  }

  private static void offer(String before, String word, String typed, List<Candidate> candidates) {
    if (word.startsWith(typed)) {
      candidates.add(new Candidate(before + word, word, null, null, null, null, true));
    }
  }

  private List<String> names() {
    if (names == null) {
      try {
        names =
            sessions.queryAside(NAMES).stream()
                .flatMap(List::stream)
                .filter(name -> name.matches("[\\p{L}\\p{N}_$]+"))
                .distinct()
                .toList();
      } catch (IOException e) {
        names = List.of(); // An error would garble the line, and keywords still complete.
      }
    }
    return names;
  }
}
