package dev.keepopen.session.image;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.session.engine.VariableValues;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a link holds now. Only the loop of the session that has the link may use it. */
public final class LinkImage {
  /** A link's FOUND_ROWS() is set exactly below this. This value stands for any larger one. */
  public static final int FOUND_ROWS_STAND_IN = 257;

  /** A count that no session has. */
  public static final long UNKNOWN_COUNT = -1;

  /** Stands for a LAST_INSERT_ID() that has not been read. */
  public static final long UNKNOWN_ID = Long.MIN_VALUE;

  /** Stands for the conditions of another session, or of a statement of ours. */
  public static final Conditions OTHER_CONDITIONS = new Conditions(List.of(), -1, -1, List.of());

  /** No session's SET TRANSACTION equals this, so whatever is left of one gets cleared. */
  public static final String USED_CHARACTERISTICS = "?";

  /** Whether its account has been compared with the client's since it logged in. */
  public boolean verified;

  /** Whether it may hold something that only a reset removes, and that belongs to no session. */
  public boolean needsReset;

  /** Whether it may hold something that even a reset leaves, so that it must not serve another. */
  public boolean singleUse;

  /** The values that its variables started from; null if the engine does not tell. */
  public @Nullable VariableValues defaults;

  /** Null right after a login or a reset, when not even the trackers are on. */
  public @Nullable SystemVariables variables;

  public String schema;

  /** Null if unknown. */
  public @Nullable String role;

  public ImmutableMap<String, String> userVariables = ImmutableMap.of();

  /** Whether it also has user variables of ours. */
  public boolean hasScratchVariables;

  public long lastInsertId;

  /** The true count, also where the link has the stand-in. */
  public long foundRows = UNKNOWN_COUNT;

  /** Whether FOUND_ROWS_STAND_IN on the link stands for {@link #foundRows}. */
  public boolean hasStandIn;

  public @Nullable Conditions conditions;

  /** Whether its ROW_COUNT() is as near to the session's as a statement of ours can bring it. */
  public boolean rowCountReplayed;

  public String nextTransaction = "";

  /**
   * Null if no opaque statement has run since its last reset. A session can run another here only
   * if its own image has the same object; any other needs a reset first.
   */
  public @Nullable Object traces;

  public UntrackedState untracked = new UntrackedState();
  public StatementCache statements = new StatementCache();

  /** For a link that has just logged in. */
  public LinkImage(String schema, @Nullable VariableValues defaults) {
    this.schema = schema;
    this.defaults = defaults;
  }

  /** The image after a reset, which keeps the account, the schema and the role. */
  public LinkImage afterReset(@Nullable VariableValues newDefaults) {
    LinkImage next = new LinkImage(schema, newDefaults);
    next.verified = verified;
    next.singleUse = singleUse;
    next.role = role;
    return next;
  }

  /** A restore has failed at some point. */
  public void invalidate() {
    needsReset = true;
    variables = null;
    role = null;
    schema = "\0"; // No session has this one, or none.
  }

  /** A statement of ours has run. */
  public void disturb() {
    foundRows = UNKNOWN_COUNT;
    hasStandIn = false;
    conditions = OTHER_CONDITIONS;
    rowCountReplayed = false;
    nextTransaction = nextTransaction.isEmpty() ? "" : USED_CHARACTERISTICS;
  }

  /** Whether it holds something that the session could notice and that only a reset removes. */
  public boolean hasTracesOfOthers(SessionImage session) {
    return (traces != null && !traces.equals(session.traces))
        || (!userVariables.isEmpty()
            && !session.userVariables.keySet().containsAll(userVariables.keySet()));
  }
}
