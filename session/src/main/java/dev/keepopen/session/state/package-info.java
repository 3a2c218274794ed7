/** What a logged-in session holds: its state, its trackers and the link it has been lent. */
@Internal
@NullMarked
package dev.keepopen.session.state;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
