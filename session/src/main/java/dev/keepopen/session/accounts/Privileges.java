package dev.keepopen.session.accounts;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import dev.keepopen.session.engine.ServiceQueries;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The global privileges of a session, those of its active roles included. */
public final class Privileges {
  // Only a global grant has nothing but keywords before its target; names are always quoted.
  private static final Pattern GLOBAL_GRANT = Pattern.compile("GRANT ([A-Z_0-9, ]+) ON \\*\\.\\* ");

  private static final Pattern PARTIAL_REVOKE = Pattern.compile("REVOKE ([A-Z_0-9, ]+) ON (\\S+) ");
  private static final String ALL = "ALL PRIVILEGES";

  private final Set<String> granted = new HashSet<>();
  private final Set<String> partlyRevoked = new HashSet<>();

  /** Reads the lines of SHOW GRANTS. */
  public Privileges(List<String> grants) {
    for (String line : grants) {
      Matcher revoke = PARTIAL_REVOKE.matcher(line);
      if (revoke.lookingAt()) {
        // Managed engines take TRIGGER away on the system schema, which can have no triggers.
        split(revoke.group(1))
            .filter(name -> !name.equals("TRIGGER") || !revoke.group(2).equals("`mysql`.*"))
            .forEach(partlyRevoked::add);
      }
      Matcher grant = GLOBAL_GRANT.matcher(line);
      if (grant.lookingAt()) {
        split(grant.group(1)).forEach(granted::add);
      }
    }
  }

  private static Stream<String> split(String privileges) {
    return Splitter.on(',').trimResults().splitToStream(privileges);
  }

  /** Whether the service account has the privilege now. */
  public static CompletableFuture<Boolean> serviceHas(String privilege, ServiceQueries service) {
    return of(service).thenApply(granted -> granted.hasAny(List.of(privilege)));
  }

  public static CompletableFuture<Privileges> of(ServiceQueries service) {
    return service
        .query("SHOW GRANTS")
        .thenApply(rows -> rows.stream().map(row -> requireNonNull(row.string(0))).toList())
        .thenApply(Privileges::new);
  }

  public boolean hasAny(List<String> privileges) {
    return granted.contains(ALL) || privileges.stream().anyMatch(granted::contains);
  }

  /** Those of them that it does not have on every schema. */
  public List<String> lacking(List<String> privileges) {
    return privileges.stream()
        .filter(
            name ->
                !hasAny(List.of(name))
                    || partlyRevoked.contains(name)
                    || partlyRevoked.contains(ALL))
        .toList();
  }
}
