/** Reading and writing SQL text by tokens, the way the engine reads it. There is no parser. */
@Internal
@NullMarked
package dev.keepopen.sql;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
