package dev.keepopen.session.cluster;

import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.engine.Dialect;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** What Keepopen wants to do as its service account, and what follows if it cannot. */
public enum Ability {
  READ_ACCOUNTS("read the accounts", "Keepopen does not start."),
  LIST_VARIABLES(
      "list a session's variables",
      "No session gives up its engine connection, so none is shared."),
  READ_DEFINITIONS(
      "read the definitions of tables, triggers and routines",
      "Every statement that names a table takes the slow hand-over, and none runs again after a crash."),
  READ_VIEWS(
      "read the definitions of views",
      "Every statement that uses a view takes the slow hand-over."),
  SEE_THREADS(
      "see all connections",
      "A statement whose answer the network has lost waits until its client gives up."),
  SEE_LOCKS(
      "see which locks a connection holds",
      "A GET_LOCK inside a routine, trigger or view can be lost at a hand-over."),
  KILL(
      "stop other users' statements",
      "Keepopen stops a statement as its own account instead. For a vanished client or an"
          + " operator, that account needs a connection to spare.");

  private final String action;
  private final String consequence;

  Ability(String action, String consequence) {
    this.action = action;
    this.consequence = consequence;
  }

  /** It completes "The service account can …". */
  public String action() {
    return action;
  }

  public String consequence() {
    return consequence;
  }

  /** One line for the log. */
  String describeLack(String node) {
    return "The service account of engine %s cannot %s. %s 'keepopen check' shows what mends it."
        .formatted(node, action, consequence);
  }

  /** The global privileges that each ability lacks, of those that depend on nothing else. */
  static Map<Ability, List<String>> missingPrivileges(Privileges granted, Dialect dialect) {
    Map<Ability, List<String>> missing = new EnumMap<>(Ability.class);
    missing.put(READ_DEFINITIONS, granted.lacking(List.of("SELECT", "TRIGGER", "PROCESS")));
    missing.put(READ_VIEWS, granted.lacking(List.of("SELECT", "SHOW VIEW")));
    missing.put(SEE_THREADS, granted.lacking(List.of("PROCESS")));
    List<String> toKill = dialect.killPrivileges();
    String narrowest = toKill.get(toKill.size() - 1);
    missing.put(KILL, granted.hasAny(toKill) ? List.of() : List.of(narrowest));
    missing.values().removeIf(List::isEmpty);
    return missing;
  }
}
