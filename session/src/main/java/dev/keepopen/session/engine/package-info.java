/** The engine as sessions see it: its dialect, the links to it, and the pool that lends them. */
@Internal
@NullMarked
package dev.keepopen.session.engine;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
