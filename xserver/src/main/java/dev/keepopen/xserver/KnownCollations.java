package dev.keepopen.xserver;

import dev.keepopen.session.Login;
import dev.keepopen.session.engine.Collations;

/** Connectors fail on a collation id that MySQL lacks, and MariaDB has hundreds of those. */
final class KnownCollations {
  private static final int LAST_MYSQL_ID = 323;

  /** MariaDB numbers the NO PAD twin of a collation this much higher. */
  private static final int NO_PAD = 1024;

  private KnownCollations() {}

  /** The id of the nearest collation of MySQL's that has the same character set. */
  static int nearest(int id, Collations collations) {
    if (id <= LAST_MYSQL_ID) {
      return id;
    }
    if (id > NO_PAD && id < NO_PAD + Login.UTF8MB4) {
      return id - NO_PAD;
    }
    return switch (collations.forClient(id).characterSetName()) {
      case "utf8", "utf8mb3" -> 33;
      case "ucs2" -> 35;
      case "utf16" -> 54;
      case "utf32" -> 60;
      default -> Login.UTF8MB4;
    };
  }
}
