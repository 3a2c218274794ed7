/** The errors that Keepopen raises itself, with MySQL's codes and states. */
@Internal
@NullMarked
package dev.keepopen.session.errors;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
