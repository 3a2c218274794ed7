/**
 * A non-blocking X Protocol client that pipelines. Start at {@link dev.keepopen.xclient.XClient}.
 *
 * <p>A {@code Connection} pairs requests with their replies, a {@code Login} negotiates on it, and
 * a {@code Session} keeps later requests back while a step of several round trips runs. All three
 * live on one event loop.
 */
@NullMarked
package dev.keepopen.xclient;

import org.jspecify.annotations.NullMarked;
