/**
 * Runs a session's SQL. Most statements go to the engine untouched; those that name something we
 * own (session ids, process lists, our variables) are rewritten or answered here.
 */
@Internal
@NullMarked
package dev.keepopen.session.statements;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
