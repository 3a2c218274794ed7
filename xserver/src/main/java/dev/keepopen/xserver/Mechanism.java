package dev.keepopen.xserver;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.protobuf.ByteString;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Proof;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The ways to log in. In each, the client ends by sending {@code schema \0 user \0 secret}. */
enum Mechanism {
  MYSQL41,
  PLAIN,
  SHA256_MEMORY;

  private static final int NONCE_BYTES = 20;
  private static final Pattern SHA1_DIGITS = Pattern.compile("(?:\\*(\\p{XDigit}{40}))?\\x00?");
  private static final Pattern SHA256_DIGITS = Pattern.compile("(\\p{XDigit}{64})?\\x00?");
  private static final SecureRandom RANDOM = new SecureRandom();

  /**
   * What a client sent.
   *
   * @param proof null if the data is malformed
   */
  record Credentials(String schema, String user, boolean hasSecret, @Nullable Proof proof) {}

  static List<Mechanism> offered(boolean secure) {
    return secure ? List.of(values()) : List.of(MYSQL41, SHA256_MEMORY);
  }

  /** Printable bytes, because some clients treat the nonce as a C string. */
  static ByteString newNonce() {
    byte[] nonce = new byte[NONCE_BYTES];
    for (int i = 0; i < nonce.length; i++) {
      nonce[i] = (byte) RANDOM.nextInt('%', '~' + 1);
    }
    return ByteString.copyFrom(nonce);
  }

  Credentials read(ByteString data, ByteString nonce) {
    // Latin-1 keeps one character per byte.
    List<String> parts = Splitter.on('\0').limit(3).splitToList(data.toString(ISO_8859_1));
    if (parts.size() < 3) {
      return new Credentials("", "", false, null);
    }
    String user = utf8(parts.get(1));
    String secret = parts.get(2);
    Proof proof = user.isEmpty() ? null : proof(secret, Bytes.wrap(nonce.toByteArray()));
    return new Credentials(utf8(parts.get(0)), user, !secret.isEmpty(), proof);
  }

  private @Nullable Proof proof(String secret, Bytes nonce) {
    if (this == PLAIN) {
      return new Proof.Password(Bytes.wrap(secret.getBytes(ISO_8859_1)));
    }
    Matcher digits = (this == MYSQL41 ? SHA1_DIGITS : SHA256_DIGITS).matcher(secret);
    if (!digits.matches()) {
      return null;
    }
    Bytes response = Bytes.wrap(HexFormat.of().parseHex(Strings.nullToEmpty(digits.group(1))));
    return this == MYSQL41
        ? new Proof.NativeScramble(nonce, response)
        : new Proof.Sha2Scramble(nonce, response);
  }

  private static String utf8(String latin1) {
    return new String(latin1.getBytes(ISO_8859_1), UTF_8);
  }
}
