/** The system and status variables that Keepopen owns, as opposed to the engine's. */
@Internal
@NullMarked
package dev.keepopen.session.variables;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
