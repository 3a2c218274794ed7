/** Hand-overs: when a session gives its link up, and how its state moves to the next by value. */
@Internal
@NullMarked
package dev.keepopen.session.sharing;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
