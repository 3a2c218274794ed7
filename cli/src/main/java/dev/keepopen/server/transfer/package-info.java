/**
 * Moves documents between files and X Protocol servers, as a client. Everything streams, on the
 * caller's thread, and a failure leaves nothing that could be taken for a whole result.
 */
@Internal
@NullMarked
package dev.keepopen.server.transfer;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
