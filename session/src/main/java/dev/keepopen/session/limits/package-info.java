/** What clients may take of the server, counted across both protocols. */
@Internal
@NullMarked
package dev.keepopen.session.limits;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
