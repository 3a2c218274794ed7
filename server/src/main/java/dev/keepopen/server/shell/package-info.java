/** The client commands: {@code sql}, {@code probe} and {@code import}. */
@Internal
@NullMarked
package dev.keepopen.server.shell;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
