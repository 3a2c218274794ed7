package dev.keepopen.session.cluster;

import dev.keepopen.session.image.LinkImage;
import java.util.Objects;

/** How well an idle link suits a request, best first. */
enum LinkMatch {
  /** Nobody has used it since the session did, so it is as good as a connection of its own. */
  OWN,
  /** It has the session's settings, and its last user has ended. */
  VACANT,
  EQUAL,
  OTHER_SETTINGS,
  OTHER_LOOP,
  /** It has to log in, and no session has a use for its present login. */
  UNUSED_LOGIN,
  NEEDS_LOGIN,
  /** Only closing it would make room. */
  OTHER_OPTIONS,
  /** It is kept for sessions that cannot log in again, or the request's session is one of those. */
  NONE;

  static LinkMatch of(PooledLink link, LinkRequest request) {
    if (needsLogin(link, request)) {
      boolean wanted = link.login.hasSessions();
      if (wanted && link.login.isLockedOut() && !link.login.equals(request.login())) {
        return NONE;
      }
      if (!link.login.options().equals(request.login().options())) {
        return OTHER_OPTIONS;
      }
      boolean vacant = link.login.equals(request.login()) && isVacant(link);
      return wanted && !vacant ? NEEDS_LOGIN : UNUSED_LOGIN;
    }
    if (request.holder().equals(link.lastUser)) {
      return OWN;
    }
    if (!link.loop.equals(request.loop())) {
      return OTHER_LOOP;
    }
    LinkImage image = link.image();
    if (!Objects.equals(image.variables, request.variables())
        || !image.schema.equals(request.schema())) {
      return OTHER_SETTINGS;
    }
    return isVacant(link) ? VACANT : EQUAL;
  }

  static boolean needsLogin(PooledLink link, LinkRequest request) {
    if (!link.login.equals(request.login()) || request.isLogin()) {
      return true;
    }
    // No command leaves a schema for none.
    return !link.login.isLockedOut()
        && (request.purpose() == LinkRequest.Purpose.SECOND_TRY
            || (request.schema().isEmpty() && !link.image().schema.isEmpty())
            || (link.loginEpoch < request.oldestLogin()
                && !request.holder().equals(link.lastUser)));
  }

  static boolean isVacant(PooledLink link) {
    return link.lastUser == null || link.lastUser.hasEnded();
  }

  boolean isBetterThan(LinkMatch other) {
    return compareTo(other) < 0;
  }
}
