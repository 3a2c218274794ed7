/**
 * What the code behind one kind of request works with.
 *
 * <p>A handler takes the decoded message and a {@link dev.keepopen.xserver.request.Request}, runs
 * commands through it, and completes a future with a {@link dev.keepopen.xserver.request.Reply}. To
 * answer with an error it throws a {@code SqlException} or fails the future with one; to rewrite an
 * engine's error it uses {@code exceptionally}. The connection sends the last message, keeps the
 * Expect blocks, and starts the next request only then.
 *
 * <pre>{@code
 * CompletableFuture<Reply> delete(Delete message, Request request) {
 *   Bytes sql = request.syntax().builder().sql("DELETE FROM ").name(table(message)).build();
 *   return request.stream(new Command.Query(sql)).thenApply(Reply::write);
 * }
 * }</pre>
 *
 * <p>Handlers are wired in {@code xserver.Handlers}: one line for a message type, for an {@link
 * dev.keepopen.xserver.request.AdminCommand}, or for a kind of {@link
 * dev.keepopen.xserver.request.PreparedStatement}. They are shared by all connections, are called
 * on the connection's event loop, and must not block.
 */
@Internal
@NullMarked
package dev.keepopen.xserver.request;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
