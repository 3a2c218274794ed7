/** The addresses that the server listens on. */
@Internal
@NullMarked
package dev.keepopen.server.net;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
