/** Who gets in and what they may do, through Connector/J on both protocols. */
@NullMarked
package dev.keepopen.server.access;

import org.jspecify.annotations.NullMarked;
