/** Text files and SQL scripts, as editors and shells save them. */
@Internal
@NullMarked
package dev.keepopen.server.text;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
