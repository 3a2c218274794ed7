package dev.keepopen.xclient;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** What shows the server that we know a password, without sending it. */
final class Proofs {
  private Proofs() {}

  /** {@code *} and SHA1(password) XOR SHA1(salt + SHA1(SHA1(password))); empty for no password. */
  static String mysql41(String password, byte[] salt) {
    if (password.isEmpty()) {
      return "";
    }
    byte[] hash = digest("SHA-1", password.getBytes(UTF_8));
    return "*" + masked(hash, digest("SHA-1", salt, digest("SHA-1", hash)));
  }

  /** SHA256(password) XOR SHA256(SHA256(SHA256(password)) + nonce). */
  static String sha256Memory(String password, byte[] nonce) {
    byte[] hash = digest("SHA-256", password.getBytes(UTF_8));
    return masked(hash, digest("SHA-256", digest("SHA-256", hash), nonce));
  }

  private static String masked(byte[] hash, byte[] mask) {
    for (int i = 0; i < mask.length; i++) {
      mask[i] ^= hash[i];
    }
    return HexFormat.of().formatHex(mask);
  }

  private static byte[] digest(String algorithm, byte[]... parts) {
    try {
      MessageDigest digest = MessageDigest.getInstance(algorithm);
      for (byte[] part : parts) {
        digest.update(part);
      }
      return digest.digest();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has " + algorithm, e);
    }
  }
}
