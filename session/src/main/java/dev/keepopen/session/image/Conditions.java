package dev.keepopen.session.image;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.session.TextRow;
import java.util.List;

/**
 * The warnings and errors of a session's last statements. A link gets only the first, so that the
 * engine's own rules decide when they are cleared.
 *
 * @param rows the answer to SHOW WARNINGS
 * @param warnings the count, which can exceed the rows
 * @param items what GET DIAGNOSTICS tells of the first few, as UTF-8 text by the item's name
 */
public record Conditions(
    List<TextRow> rows, long warnings, long errors, List<ImmutableMap<String, String>> items) {}
