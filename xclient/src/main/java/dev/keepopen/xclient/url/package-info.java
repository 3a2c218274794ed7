/**
 * The URLs of servers. Internal: it is public only so that Keepopen's shell and {@code --engine}
 * read {@code mysql://} URLs by the same rules, and may change at any time.
 */
@NullMarked
package dev.keepopen.xclient.url;

import org.jspecify.annotations.NullMarked;
