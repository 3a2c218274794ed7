/** What statements cost, by shape, account and schema, and the log of slow ones. */
@Internal
@NullMarked
package dev.keepopen.session.statistics;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
