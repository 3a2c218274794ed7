package dev.keepopen.session.operations;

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
 */
public record NodeReport(
    String name,
    @Nullable String problem,
    boolean draining,
    boolean preferred,
    int linkLimit,
    int links,
    int linksInUse,
    int waiting) {}
