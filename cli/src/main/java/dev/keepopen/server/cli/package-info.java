/** The command line. */
@Internal
@NullMarked
package dev.keepopen.server.cli;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
