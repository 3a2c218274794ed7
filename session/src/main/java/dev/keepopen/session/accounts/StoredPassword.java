package dev.keepopen.session.accounts;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Proof;
import dev.keepopen.session.engine.Scrambles;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One way to log an account in, as the engine stores it. */
public record StoredPassword(String plugin, Bytes authenticationString) {
  private static final Pattern NATIVE_HASH = Pattern.compile("\\*\\p{XDigit}{40}");

  boolean isNative() {
    return plugin.isEmpty() || plugin.equals("mysql_native_password");
  }

  boolean isSha2() {
    return plugin.equals("caching_sha2_password") || plugin.equals("sha256_password");
  }

  /** Whether it is the native password with this SHA-1, which is empty for an empty password. */
  boolean isHashOf(Bytes passwordSha1) {
    return isNative()
        && (passwordSha1.isEmpty()
            ? authenticationString.isEmpty()
            : Scrambles.same(Scrambles.sha1(passwordSha1), nativeHash()));
  }

  /** The password's SHA-1, which a right answer to the challenge reveals; null for a wrong one. */
  @Nullable Bytes check(Proof.NativeScramble scramble) {
    Bytes sha1 = Scrambles.xor(scramble.response(), Scrambles.sha1(scramble.nonce(), nativeHash()));
    return isHashOf(sha1) ? sha1 : null;
  }

  private Bytes nativeHash() {
    String text = authenticationString.toString();
    return NATIVE_HASH.matcher(text).matches()
        ? Bytes.wrap(HexFormat.of().parseHex(text, 1, text.length()))
        : Bytes.EMPTY;
  }

  @Override
  public String toString() {
    return plugin;
  }
}
