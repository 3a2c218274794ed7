package dev.keepopen.session.statements;

import dev.keepopen.session.Client;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A session as process lists show it.
 *
 * @param user null until it has logged in
 * @param host the client's host, with the port if there is one
 * @param schema empty for none
 * @param command what it is doing: Connect, Sleep, Query and so on
 * @param statement what it is running, if anything
 * @param threadId the engine's id for its link, or 0
 */
public record SessionSnapshot(
    int id,
    Client client,
    @Nullable String user,
    String host,
    String schema,
    String command,
    long seconds,
    @Nullable String statement,
    long threadId,
    Map<String, String> attributes) {

  String shownUser() {
    return user == null ? "unauthenticated user" : user;
  }
}
