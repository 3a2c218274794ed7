package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The lines of a {@code my.cnf} that are not Keepopen's, sorted into the engine's and the rest. */
final class EngineSettings {
  /**
   * What Keepopen decides for its engine, what would point the engine at another server's files,
   * and what would put a secret on its command line.
   */
  private static final Pattern WITHHELD =
      Pattern.compile(
          "user|chroot|pid-file|log-error|log-basename|networking|name-resolve|grant-tables|bootstrap"
              + "|help|version|proxy-protocol-networks|performance-schema.*|ssl.*|tls-.*|extra-port"
              + "|(?!secure-).*(dir|directory|path)|.*-(password|auth|filekey|token)");

  private static final Pattern PREFIX = Pattern.compile("^(skip|disable|enable|maximum)-");

  private final List<String> accepted = new ArrayList<>();
  private final Set<String> ignored = new LinkedHashSet<>();

  /**
   * @param known the options that the engine has; none for an external engine
   */
  EngineSettings(List<Setting> settings, Set<String> known) {
    for (Setting setting : settings) {
      String name = setting.name();
      String bare = PREFIX.matcher(name).replaceFirst("");
      if ((known.contains(name) || known.contains(bare)) && !WITHHELD.matcher(bare).matches()) {
        accepted.add(spell(name, setting.value()));
      } else {
        ignored.add(name);
      }
    }
  }

  private static String spell(String name, @Nullable String value) {
    // MySQL's way to allow no file at all is a missing directory to MariaDB.
    if (name.equals("secure-file-priv") && value != null && Ascii.equalsIgnoreCase(value, "NULL")) {
      return name + "=/dev/null";
    }
    return value == null ? name : name + "=" + value;
  }

  /** For the engine's command line. */
  List<String> accepted() {
    return accepted;
  }

  /** The names of the others, each once. */
  Set<String> ignored() {
    return ignored;
  }
}
