/** Reading and writing SQL text by tokens, the way the engine reads it. There is no parser. */
@Internal
@NullMarked
package dev.keepopen.session.sql;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
