package dev.keepopen.session;

import java.util.List;

/**
 * One result, held in memory.
 *
 * @param columns empty for a statement that returns no rows
 */
public record Result(List<Column> columns, List<TextRow> rows, Completion completion) {}
