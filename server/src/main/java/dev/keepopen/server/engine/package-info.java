/** The embedded engine: MariaDB, unpacked into a cache and run as a supervised child process. */
@Internal
@NullMarked
package dev.keepopen.server.engine;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
