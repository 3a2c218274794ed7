package dev.keepopen.session.operations;

import java.util.Map;

/**
 * The first two describe the present; the others count from the server's start.
 *
 * @param pinned sessions by what is known to pin them
 * @param waits times that a session had to wait for a link
 * @param handOvers times that a session went on with another link, or with one that others had used
 * @param failOvers times that a session outlived its link
 */
public record Figures(
    int sessions,
    Map<Pin, Integer> pinned,
    long logins,
    long waits,
    long waitNanos,
    long waitTimeouts,
    long handOvers,
    long failOvers) {}
