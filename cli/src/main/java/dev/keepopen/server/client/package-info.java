/** What the client commands share, whichever protocol they speak. */
@Internal
@NullMarked
package dev.keepopen.server.client;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
