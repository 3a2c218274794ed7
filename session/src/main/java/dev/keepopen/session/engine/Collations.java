package dev.keepopen.session.engine;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.Column;
import dev.keepopen.session.Row;
import dev.keepopen.sql.CharacterSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The engine's collations, by id. */
public final class Collations {
  private static final int UTF8MB4_GENERAL = 45;
  private static final int FIRST_0900 = 255;
  private static final int LAST_0900 = 323;

  private final Map<Integer, Collation> byId = new HashMap<>();
  private final Collation serverDefault;

  Collations(List<Collation> collations, String defaultName) {
    collations.forEach(collation -> byId.put(collation.id(), collation));
    serverDefault =
        collations.stream()
            .filter(collation -> collation.name().equals(defaultName))
            .findFirst()
            .orElseGet(this::generalUtf8mb4);
  }

  public @Nullable Collation find(int id) {
    return byId.get(id);
  }

  public Collation serverDefault() {
    return serverDefault;
  }

  /**
   * The collation for a client that asks for this id. If the engine lacks it, one of MySQL's
   * utf8mb4 collations still gets utf8mb4, and any other gets the default.
   */
  public Collation forClient(int id) {
    Collation known = byId.get(id);
    if (known != null) {
      return known;
    }
    boolean wantsUtf8mb4 = id >= FIRST_0900 && id <= LAST_0900;
    return wantsUtf8mb4 && !serverDefault.characterSetName().equals("utf8mb4")
        ? generalUtf8mb4()
        : serverDefault;
  }

  /** The character set of a column's values. */
  public CharacterSet characterSetOf(Column column) {
    return forClient(column.collationId()).characterSet();
  }

  /** A value as text, whatever {@code character_set_results} is; empty for NULL. */
  public String text(Row row, int column) {
    return row.isNull(column)
        ? ""
        : row.text(column).toString(characterSetOf(row.columns().get(column)).charset());
  }

  private Collation generalUtf8mb4() {
    return requireNonNull(byId.get(UTF8MB4_GENERAL), "the engine lacks utf8mb4");
  }
}
