/** The X endpoint from outside: raw frames and Connector/J, on both engines. */
@NullMarked
package dev.keepopen.server.x;

import org.jspecify.annotations.NullMarked;
