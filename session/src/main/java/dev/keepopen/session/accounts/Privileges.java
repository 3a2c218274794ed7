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

/** The global privileges of a session, those of its active roles included. */
public final class Privileges {
  // Only a global grant has nothing but keywords before its target; names are always quoted.
  private static final Pattern GLOBAL_GRANT = Pattern.compile("GRANT ([A-Z_0-9, ]+) ON \\*\\.\\* ");

  private final Set<String> granted = new HashSet<>();
  private boolean partlyRevoked;

  /** Reads the lines of SHOW GRANTS. */
  public Privileges(List<String> grants) {
    for (String line : grants) {
      partlyRevoked |= line.startsWith("REVOKE");
      Matcher grant = GLOBAL_GRANT.matcher(line);
      if (grant.lookingAt()) {
        Splitter.on(',').trimResults().split(grant.group(1)).forEach(granted::add);
      }
    }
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
    return granted.contains("ALL PRIVILEGES") || privileges.stream().anyMatch(granted::contains);
  }

  /** Whether it has each of them on every schema. */
  public boolean hasAll(List<String> privileges) {
    return !partlyRevoked
        && (granted.contains("ALL PRIVILEGES") || granted.containsAll(privileges));
  }
}
