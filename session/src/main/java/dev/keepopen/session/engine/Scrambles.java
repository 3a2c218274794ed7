package dev.keepopen.session.engine;

import dev.keepopen.session.Bytes;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;

/** The arithmetic of MySQL's challenge and response logins, for both ends. */
public final class Scrambles {
  public static final int NONCE_LENGTH = 20;

  private static final SecureRandom RANDOM = new SecureRandom();

  private Scrambles() {}

  /** Printable bytes, because clients treat a nonce as a C string. */
  public static Bytes newNonce() {
    byte[] nonce = new byte[NONCE_LENGTH];
    RANDOM.nextBytes(nonce);
    for (int i = 0; i < nonce.length; i++) {
      nonce[i] = (byte) ('%' + (nonce[i] & 0xFF) % ('~' - '%'));
    }
    return Bytes.wrap(nonce);
  }

  public static Bytes nativeResponse(Bytes passwordSha1, Bytes nonce) {
    return passwordSha1.isEmpty()
        ? passwordSha1
        : xor(passwordSha1, sha1(nonce, sha1(passwordSha1)));
  }

  public static Bytes sha2Response(Bytes password, Bytes nonce) {
    Bytes digest = digest("SHA-256", password);
    return xor(digest, digest("SHA-256", digest("SHA-256", digest), nonce));
  }

  public static Bytes sha1(Bytes... parts) {
    return digest("SHA-1", parts);
  }

  /** The value XORed with the key, which repeats as needed. */
  public static Bytes xor(Bytes value, Bytes key) {
    byte[] result = value.toArray();
    for (int i = 0; i < result.length; i++) {
      result[i] = (byte) (result[i] ^ key.at(i % key.length()));
    }
    return Bytes.wrap(result);
  }

  /** Compares in constant time. */
  public static boolean same(Bytes first, Bytes second) {
    return MessageDigest.isEqual(first.toArray(), second.toArray());
  }

  private static Bytes digest(String algorithm, Bytes... parts) {
    try {
      MessageDigest digest = MessageDigest.getInstance(algorithm);
      for (Bytes part : parts) {
        digest.update(part.toArray());
      }
      return Bytes.wrap(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has " + algorithm, e);
    }
  }
}
