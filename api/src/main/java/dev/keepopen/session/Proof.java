package dev.keepopen.session;

/** What a client offers to show that it knows an account's password. */
public sealed interface Proof {
  /** The kinds of proof, for asking a client for another. */
  enum Method {
    NATIVE_SCRAMBLE,
    SHA2_SCRAMBLE,
    PASSWORD
  }

  /** The password itself, which serves for every account. */
  record Password(Bytes password) implements Proof {
    @Override
    public String toString() {
      return "Password";
    }
  }

  /**
   * {@code SHA1(pw) XOR SHA1(nonce + SHA1(SHA1(pw)))}, or nothing for an empty password. It serves
   * for mysql_native_password accounts.
   */
  record NativeScramble(Bytes nonce, Bytes response) implements Proof {
    @Override
    public String toString() {
      return "NativeScramble";
    }
  }

  /**
   * {@code SHA256(pw) XOR SHA256(SHA256(SHA256(pw)) + nonce)}. It serves once the account has
   * logged in with its {@link Password}.
   */
  record Sha2Scramble(Bytes nonce, Bytes response) implements Proof {
    @Override
    public String toString() {
      return "Sha2Scramble";
    }
  }
}
