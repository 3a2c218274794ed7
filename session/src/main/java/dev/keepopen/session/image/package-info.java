/** State by value: what a session has, and what a link holds now. A switch sends the difference. */
@Internal
@NullMarked
package dev.keepopen.session.image;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
