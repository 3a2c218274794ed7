/**
 * The X endpoint. An {@code XConnection} moves frames and keeps time; its {@code Conversation}
 * knows which message is allowed when, and serves one request at a time through {@code Handlers}.
 * All of a connection lives on its event loop.
 */
@Internal
@NullMarked
package dev.keepopen.xserver;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
