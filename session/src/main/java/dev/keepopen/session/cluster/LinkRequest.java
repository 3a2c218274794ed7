package dev.keepopen.session.cluster;

import dev.keepopen.session.image.SystemVariables;
import io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;

/**
 * What a session needs of a link.
 *
 * @param schema the one it will select; if empty, the link must have none
 * @param variables the settings that a link would best have already
 * @param oldestLogin engines read some privileges only at a login, so a link whose {@link
 *     PooledLink#loginEpoch} is lower could still have revoked ones
 * @param previous the link that it had last
 * @param read its command, if that can be answered without a link of its own
 */
public record LinkRequest(
    LinkHolder holder,
    EventLoop loop,
    SharedLogin login,
    Purpose purpose,
    String schema,
    @Nullable SystemVariables variables,
    int oldestLogin,
    @Nullable PooledLink previous,
    @Nullable BatchedRead read) {

  /** Why the link is wanted. */
  public enum Purpose {
    COMMAND,
    /** A restore has failed, so the link logs in anew whatever it holds. */
    SECOND_TRY,
    /** The engine has to accept the account and the schema. */
    CLIENT_LOGIN,
    /** The same, but {@code init_connect} does not run. */
    CHANGE_OF_USER
  }

  /** Whether the link is for a client that the engine has yet to accept. */
  public boolean isLogin() {
    return purpose == Purpose.CLIENT_LOGIN || purpose == Purpose.CHANGE_OF_USER;
  }

  /** Only a new connection runs {@code init_connect}, or has a session's hourly use to itself. */
  boolean needsNewConnection() {
    return login.needsOwnLink()
        || (purpose == Purpose.CLIENT_LOGIN && login.account().runsInitConnect());
  }

  /** Whether a batch has answered its read, so that it gets no link. */
  public boolean isAnswered() {
    return read != null && read.isAnswered();
  }
}
