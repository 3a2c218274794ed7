package dev.keepopen.session.operations;

import com.google.common.base.Ascii;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One engine of the cluster.
 *
 * @param name {@code host:port}, or {@code embedded}
 * @param problem why it is not healthy; null if it is
 * @param draining an operator has taken it out of use
 * @param preferred new links go here
 * @param links the open links that run clients' statements
 * @param linksInUse those of them that a session holds
 * @param waiting sessions that wait for one of its links
 * @param lag how far it is behind the writer; null unless reads may go to it
 * @param reads those that it has answered, of the reads that a replica could have
 */
public record NodeReport(
    String name,
    @Nullable String problem,
    boolean draining,
    boolean preferred,
    int linkLimit,
    int links,
    int linksInUse,
    int waiting,
    Role role,
    @Nullable Duration lag,
    long reads) {
  /** The problem of a node that is well but takes no writes. */
  public static final String READ_ONLY = "read only";

  /** Whether new sessions run on it. In a cluster that stays read-only, they use such a node. */
  public boolean servesSessions() {
    return role == Role.WRITER && (problem == null || problem.equals(READ_ONLY));
  }

  /** Its part in the cluster. */
  public enum Role {
    WRITER,
    /** It takes writes too, with nothing to keep it consistent with the writer. */
    SECOND_WRITER,
    REPLICA,
    /** It does not answer, or has fallen out of its cluster. */
    DOWN;

    /** The name in reports and metrics. */
    public String label() {
      return Ascii.toLowerCase(name());
    }
  }
}
