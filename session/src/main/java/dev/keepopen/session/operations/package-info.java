/** What an operator can see of a running server, and do to it. */
@Internal
@NullMarked
package dev.keepopen.session.operations;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
