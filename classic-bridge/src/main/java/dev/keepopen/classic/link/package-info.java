/**
 * The client side of the classic protocol, which links sessions to the engine. A connection frames
 * packets and hands each to the oldest open exchange.
 */
@Internal
@NullMarked
package dev.keepopen.classic.link;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
