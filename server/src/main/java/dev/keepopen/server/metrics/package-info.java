/** Prometheus metrics over HTTP. */
@Internal
@NullMarked
package dev.keepopen.server.metrics;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
