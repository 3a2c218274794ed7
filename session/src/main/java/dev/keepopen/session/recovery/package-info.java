/** What may run again after a session has lost its link, and the log that replays a transaction. */
@Internal
@NullMarked
package dev.keepopen.session.recovery;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
