package dev.keepopen.session;

import java.util.List;

/**
 * A statement that {@link Command.Prepare} made.
 *
 * @param id private to the session, and valid until the statement is closed or the session reset
 */
public record Prepared(
    int id, List<Column> parameters, List<Column> columns, int warnings, ServerStatus status) {}
