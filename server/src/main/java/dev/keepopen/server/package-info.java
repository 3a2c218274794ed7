/** Runs Keepopen inside a Java program. Start at {@link dev.keepopen.server.Keepopen}. */
@NullMarked
package dev.keepopen.server;

import org.jspecify.annotations.NullMarked;
