package dev.keepopen.session.engine;

import dev.keepopen.session.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * What logs a link in.
 *
 * @param password null if only its SHA-1 is known, which serves for native passwords alone
 * @param passwordSha1 empty for an empty password
 */
public record Credential(String user, @Nullable Bytes password, Bytes passwordSha1) {
  public static Credential of(String user, Bytes password) {
    return new Credential(user, password, password.isEmpty() ? password : Scrambles.sha1(password));
  }

  public static Credential of(String user, String password) {
    return of(user, Bytes.utf8(password));
  }

  @Override
  public String toString() {
    return user;
  }
}
