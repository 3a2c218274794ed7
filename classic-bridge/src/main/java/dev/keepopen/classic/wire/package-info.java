/** The classic protocol's packets, in both directions. Nothing here holds a connection's phase. */
@Internal
@NullMarked
package dev.keepopen.classic.wire;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
