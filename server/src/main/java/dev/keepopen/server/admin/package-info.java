/** The gRPC admin API: its server, its client, and how the one finds the other. */
@Internal
@NullMarked
package dev.keepopen.server.admin;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
