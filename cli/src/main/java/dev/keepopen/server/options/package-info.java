/** Reads option files in the format of {@code my.cnf}, for the server and for the shell. */
@Internal
@NullMarked
package dev.keepopen.server.options;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
