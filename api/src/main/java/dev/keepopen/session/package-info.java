/**
 * The protocol interface: all that a protocol needs to run sessions.
 *
 * <p>An endpoint gets a {@link dev.keepopen.session.Session} for each {@link
 * dev.keepopen.session.Client}, decodes requests into {@link dev.keepopen.session.Command}s and
 * renders what reaches its {@link dev.keepopen.session.ResultSink}. A session lives on its client's
 * event loop; every call in either direction happens there and must not block.
 */
@NullMarked
package dev.keepopen.session;

import org.jspecify.annotations.NullMarked;
