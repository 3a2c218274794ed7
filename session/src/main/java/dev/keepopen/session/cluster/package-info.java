/** The engines behind a server: their health, their pools of links, and who borrows from them. */
@Internal
@NullMarked
package dev.keepopen.session.cluster;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
