/** The server side of the classic protocol: packets become commands, and answers packets. */
@Internal
@NullMarked
package dev.keepopen.classic.endpoint;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
