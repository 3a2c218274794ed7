/** The public protocol interface, through users that touch nothing else. */
@NullMarked
package dev.keepopen.server.plugin;

import org.jspecify.annotations.NullMarked;
