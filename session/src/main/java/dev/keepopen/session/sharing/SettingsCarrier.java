package dev.keepopen.session.sharing;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collation;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.image.SystemVariables;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.SessionState;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The role, the schema and the system variables. */
final class SettingsCarrier implements Carrier {
  /** While these differ from their defaults, the link holds more than the value shows. */
  private static final ImmutableSet<String> PINNING =
      ImmutableSet.of("gtid_next", "optimizer_trace", "profiling", "pseudo_slave_mode");

  /** Defaults that belong to a node rather than to the sessions that started on it. */
  private static final Pattern NODES_OWN =
      Pattern.compile("server_id|sql_log_bin|(gtid|wsrep|binlog)_.*");

  // Every value is asked for as binary, which the session's character sets leave alone.
  private static final String CLOCK = "CAST(@@timestamp AS BINARY), CAST(SYSDATE(6) AS BINARY)";

  /** The account, the role and the schema. */
  static final String IDENTITY =
      "CAST(CURRENT_USER() AS BINARY), CAST(CURRENT_ROLE() AS BINARY), CAST(DATABASE() AS BINARY)";

  @Override
  public boolean isInPlace(SessionLink session, Access access) {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    return session.state().missingSchema() == null
        && (image.stale.contains(StateKind.SETTINGS)
            || (Objects.equals(link.variables, image.variables)
                && link.schema.equals(session.state().schema())
                && image.role.equals(link.role)));
  }

  @Override
  public CompletableFuture<?> restore(SessionLink session, Access access, RestoreBatch batch) {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    String schema = session.state().schema();
    boolean stale = image.stale.contains(StateKind.SETTINGS);
    boolean setsRole = !stale && !image.role.equals(link.role);
    // A link that has just been reset reads the character set of its login or the server's.
    boolean needsUtf8 = !CharMatcher.ascii().matchesAllOf(schema + (setsRole ? image.role : ""));
    if (needsUtf8) {
      batch.require("SET character_set_client = utf8mb4");
    }
    if (setsRole) {
      setRole(session, batch);
    }
    if (schema.isEmpty() && !link.schema.isEmpty()) {
      throw ErrorCode.STATE_LOST.exception(
          "no connection without a schema is left for its account");
    }
    if (!schema.isEmpty() && (setsRole || !link.schema.equals(schema))) {
      selectSchema(session, schema, batch);
    }
    if (!stale) {
      setVariables(session, needsUtf8, batch);
    } else if (needsUtf8) {
      batch.require(session.restoringClientSet());
    }
    return completedFuture(null);
  }

  /** A role that has been revoked leaves the session with none. */
  private static void setRole(SessionLink session, RestoreBatch batch) {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    batch.require("SET ROLE NONE");
    link.role = image.role;
    if (!image.role.isEmpty()) {
      CompletableFuture<Result> set = batch.attempt(session.engine().dialect().setRole(image.role));
      if (session.isOnReplica()) {
        batch.require(set); // It may just be behind.
        return;
      }
      set.exceptionally(
          revoked -> {
            image.role = Cluster.isNodeFailure(revoked) ? image.role : "";
            link.role = "";
            return null;
          });
    }
  }

  /** A connection keeps a schema that is dropped or forbidden, but no statement can select one. */
  private static void selectSchema(SessionLink session, String schema, RestoreBatch batch) {
    SessionState state = session.state();
    LinkImage link = session.onLink();
    batch.require(
        batch
            .attempt(new Command.UseSchema(Bytes.utf8(schema)))
            .handle(
                (selected, failure) -> {
                  if (failure == null || link.schema.equals(schema)) {
                    link.schema = schema;
                    state.setSchema(schema);
                    return null;
                  }
                  boolean missing =
                      !session.isOnReplica()
                          && (ErrorCode.hasCode(failure, EngineCodes.UNKNOWN_SCHEMA)
                              || ErrorCode.hasCode(failure, EngineCodes.SCHEMA_DENIED));
                  if (missing) {
                    state.setMissingSchema(ErrorCode.describe(failure));
                  }
                  if (!missing || !link.schema.isEmpty()) {
                    throw new CompletionException(ErrorCode.unwrap(failure));
                  }
                  return null;
                }));
  }

  private static void setVariables(SessionLink session, boolean afterUtf8, RestoreBatch batch) {
    SystemVariables wanted = requireNonNull(session.image().variables);
    LinkImage link = session.onLink();
    SystemVariables present = link.variables;
    String assignments = wanted.assignmentsFrom(present, afterUtf8);
    if (present == null) {
      keepOldDefaults(session, wanted.defaults(), batch);
      assignments += ", " + SessionLink.TRACKERS_ON;
    }
    if (!assignments.isEmpty()) {
      batch.require("SET " + assignments);
    }
    link.variables = wanted;
  }

  /**
   * A session keeps the values it started with when a global one changes. Where its account may not
   * set the variable, it gets the new value, which the next capture finds.
   */
  private static void keepOldDefaults(SessionLink session, VariableValues old, RestoreBatch batch) {
    VariableValues present = session.onLink().defaults;
    if (old.equals(present)) {
      return;
    }
    session.image().stale.add(StateKind.SETTINGS);
    if (present != null) {
      old.differencesFrom(present, Set.of()).entrySet().stream()
          .filter(each -> !NODES_OWN.matcher(each.getKey()).matches())
          .forEach(
              each ->
                  batch.attempt(
                      "SET " + SystemVariables.assignment(each.getKey(), each.getValue())));
    }
  }

  /** Trackers leave collations out, and MariaDB's miss plug-ins' variables, so all are read. */
  @Override
  public CompletableFuture<?> capture(SessionLink session, Batch batch) {
    if (!session.image().stale.contains(StateKind.SETTINGS)) {
      return completedFuture(null);
    }
    VariableValues defaults = session.onLink().defaults;
    if (defaults == null) {
      return failedFuture(new PinnedException(Set.of(Pin.UNKNOWN)));
    }
    CompletableFuture<Result> clock = batch.add("SELECT " + CLOCK + " LIMIT 1");
    String packed = defaults.catalog().expression();
    return batch
        .add("SELECT " + CLOCK + ", " + IDENTITY + ", " + packed + " v, CURRENT_USER() LIMIT 1")
        .thenCompose(
            read -> accept(session, defaults, clock.join().rows().get(0), read.rows().get(0)));
  }

  private static CompletableFuture<?> accept(
      SessionLink session, VariableValues defaults, TextRow before, TextRow row) {
    PinnedException.throwIf(!acceptIdentity(session, row, 2), Pin.ACCOUNT);
    Bytes packed = row.bytes(5);
    PinnedException.throwIf(packed == null, Pin.VARIABLES); // They exceed max_allowed_packet.
    VariableValues values = defaults.catalog().parse(requireNonNull(packed));
    boolean clockStands =
        Objects.equals(before.bytes(0), row.bytes(0))
            && !Objects.equals(before.bytes(1), row.bytes(1));
    SystemVariables found =
        SystemVariables.of(
            values,
            defaults,
            namesFor(session, row.columns().get(6), values.get("character_set_results")),
            clockStands ? exactly(requireNonNull(row.string(0))) : null);
    session.state().readAs(found);
    PinnedException.throwIf(
        !Collections.disjoint(found.literals().keySet(), PINNING), Pin.VARIABLES);
    return trySetting(session, found)
        .thenRun(
            () -> {
              session.state().adopt(found);
              session.onLink().variables = found;
              session.image().stale.remove(StateKind.SETTINGS);
            });
  }

  /**
   * Engines read it as a double, which MariaDB cuts off and MySQL rounds; 0.3 µs more suits both.
   */
  private static String exactly(String timestamp) {
    return timestamp.matches("\\d+\\.\\d{6}") ? timestamp + "3" : timestamp;
  }

  /** Takes in the columns of {@link #IDENTITY}. False if the account is not that of the login. */
  static boolean acceptIdentity(SessionLink session, TextRow row, int first) {
    SessionImage image = session.image();
    LinkImage link = session.onLink();
    String role = Strings.nullToEmpty(row.string(first + 1));
    image.role = role.equals("NONE") ? "" : role;
    String schema = Strings.nullToEmpty(row.string(first + 2));
    if (!schema.equals(link.schema) || (link.role != null && !image.role.equals(link.role))) {
      image.oldestLogin = session.pooled().node().privilegeEpoch();
    }
    link.role = image.role;
    link.schema = schema;
    if (!schema.isEmpty() || session.state().missingSchema() == null) {
      session.state().setSchema(schema);
    }
    return Ascii.equalsIgnoreCase(
        Strings.nullToEmpty(row.string(first)), session.profile().identity().account().name());
  }

  /** The collation that SET NAMES gave to results shows only in the metadata of text columns. */
  private static @Nullable String namesFor(SessionLink session, Column text, String resultSet) {
    Collation collation = session.engine().collations().find(text.collationId());
    return collation != null
            && collation.characterSetName().equals(resultSet)
            && !collation.isWide()
        ? collation.asNames()
        : null;
  }

  /** A routine may have set what the account itself cannot, and some values cannot be set. */
  private static CompletableFuture<?> trySetting(SessionLink session, SystemVariables found) {
    SystemVariables before = session.image().variables;
    Map<String, String> settable = before == null ? Map.of() : before.literals();
    boolean anyNew =
        found.literals().entrySet().stream()
            .anyMatch(
                each ->
                    !SystemVariables.ALWAYS_SET.contains(each.getKey())
                        && !settable.entrySet().contains(each));
    if (!anyNew) {
      return completedFuture(null);
    }
    return session
        .run(new Command.Query("SET " + found.assignmentsFrom(null, true)))
        .handle(
            (set, failure) -> {
              PinnedException.throwIf(failure != null, Pin.VARIABLES);
              return null;
            });
  }
}
