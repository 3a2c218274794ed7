package dev.keepopen.session.operations;

import java.util.List;

/**
 * How far a drain has come.
 *
 * @param moved the sessions that have left the node
 * @param remaining those still on it, pinned or running a statement
 * @param closed those that were ended at the deadline
 */
public record DrainReport(int moved, List<SessionReport> remaining, List<SessionReport> closed) {}
