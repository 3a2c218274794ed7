package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNullElse;

import dev.keepopen.session.Client;
import dev.keepopen.session.operations.SessionReport;
import java.util.Map;

/**
 * A session as process lists show it.
 *
 * @param threadId the engine's id for its link, or 0
 */
public record SessionSnapshot(
    SessionReport report, Client client, long threadId, Map<String, String> attributes) {
  /** Its link's thread if that is on the node, else 0. */
  long threadOn(String node) {
    return node.equals(report.node()) ? threadId : 0;
  }

  String shownUser() {
    return requireNonNullElse(report.user(), "unauthenticated user");
  }
}
