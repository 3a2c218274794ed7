/** Certificates and keys: reading the user's and generating our own. */
@Internal
@NullMarked
package dev.keepopen.server.tls;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
