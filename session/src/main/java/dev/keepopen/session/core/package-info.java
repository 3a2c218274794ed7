/** The session engine: sessions' life cycle, the order of their commands, and their registry. */
@Internal
@NullMarked
package dev.keepopen.session.core;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
