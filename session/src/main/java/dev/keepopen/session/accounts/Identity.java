package dev.keepopen.session.accounts;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.Credential;

/** An account that a client has offered a proof for. An engine login has the last word on it. */
public record Identity(Account account, Credential credential, ClientHost host) {
  /** The name that the client logged in with. */
  public String user() {
    return credential.user();
  }

  /** Whether the proof is known to be right. Only the engine can check a SHA-2 password. */
  public boolean isProven() {
    return account.hasNativePassword();
  }

  /** The refusal that gives nothing away. */
  public SqlError denial() {
    return Authenticator.denial(user(), host, !credential.passwordSha1().isEmpty());
  }
}
