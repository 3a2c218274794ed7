/** A small non-blocking client for the classic protocol, with access to the session trackers. */
@NullMarked
package dev.keepopen.classic.client;

import org.jspecify.annotations.NullMarked;
