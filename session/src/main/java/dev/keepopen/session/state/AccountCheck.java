package dev.keepopen.session.state;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.errors.ErrorCode;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes sure that the engine took a link's login for the account that the client matched. */
public final class AccountCheck {
  private static final Logger LOG = LoggerFactory.getLogger(AccountCheck.class);

  private AccountCheck() {}

  /** Throws the login's denial unless this, a link's CURRENT_USER(), is the client's account. */
  public static void require(Identity identity, String resolved) {
    if (!Ascii.equalsIgnoreCase(resolved, identity.account().name())) {
      throw otherAccount(identity, resolved);
    }
  }

  /**
   * With an expired password the engine runs only SET, so the account is checked by an assignment
   * that fails for any other. Else the client could set the password of one it does not match.
   */
  public static CompletableFuture<Void> ifExpired(SessionLink link) {
    if (!link.isPasswordExpired()) {
      return completedFuture(null);
    }
    Identity identity = link.profile().identity();
    Bytes sql =
        link.engine()
            .standardSyntax()
            .builder()
            .sql("SET session_track_schema = IF(")
            .sql("HEX(LOWER(CONVERT(CURRENT_USER() USING utf8mb4))) = HEX(LOWER(_utf8mb4 ")
            .hex(Bytes.utf8(identity.account().name()))
            .sql(")), 1, 2)")
            .build();
    return link.run(new Command.Query(sql))
        .handle(
            (results, failure) -> {
              if (failure == null) {
                return null;
              }
              throw ErrorCode.WRONG_VALUE.matches(failure)
                  ? otherAccount(identity, "one with an expired password")
                  : new CompletionException(ErrorCode.unwrap(failure));
            });
  }

  private static SqlException otherAccount(Identity identity, String resolved) {
    LOG.warn(
        "Refused a login: the client matches account {}, but coming from this server the engine"
            + " chose {}",
        identity.account(),
        resolved);
    return new SqlException(identity.denial());
  }
}
