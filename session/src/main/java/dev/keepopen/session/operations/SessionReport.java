package dev.keepopen.session.operations;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A session as an operator sees it.
 *
 * @param user null until it has logged in
 * @param host the client's host, with the port if there is one
 * @param schema empty for none
 * @param command what it is doing: Connect, Sleep, Query and so on
 * @param node where its link leads; null while it has none
 */
public record SessionReport(
    int id,
    @Nullable String user,
    String host,
    String schema,
    String command,
    long seconds,
    @Nullable String statement,
    @Nullable String node,
    Set<Pin> pins) {}
