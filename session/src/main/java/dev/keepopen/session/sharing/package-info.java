/** When a session has a link, and how its state gets from one link to the next. */
@Internal
@NullMarked
package dev.keepopen.session.sharing;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
