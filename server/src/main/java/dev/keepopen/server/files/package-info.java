/** What the server keeps on disk: the data directory and the cache. */
@Internal
@NullMarked
package dev.keepopen.server.files;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
