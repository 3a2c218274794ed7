/**
 * The client commands: {@code sql}, {@code probe}, {@code import}, {@code export} and {@code copy}.
 */
@Internal
@NullMarked
package dev.keepopen.server.shell;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
