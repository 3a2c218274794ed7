package dev.keepopen.session.sharing;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.image.Journal;
import org.jspecify.annotations.Nullable;

/**
 * What a session is left with after it has lost or left a link.
 *
 * @param journal what its image lacks; null if the session cannot go on
 * @param deliberate the engine is well, and closed the link while the session was idle
 * @param ending what to tell the client if the session ends; null for why the link closed
 */
public record Loss(
    @Nullable Journal journal,
    boolean inTransaction,
    boolean deliberate,
    @Nullable SqlError ending) {}
