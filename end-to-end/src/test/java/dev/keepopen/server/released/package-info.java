/** Holds the build to what has been released. */
@NullMarked
package dev.keepopen.server.released;

import org.jspecify.annotations.NullMarked;
