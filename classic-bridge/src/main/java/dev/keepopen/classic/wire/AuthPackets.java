package dev.keepopen.classic.wire;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Scrambles;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import javax.crypto.Cipher;

/** The names and bytes of the authentication plug-ins' exchanges. */
public final class AuthPackets {
  public static final String NATIVE = "mysql_native_password";
  public static final String CACHING_SHA2 = "caching_sha2_password";
  public static final String SHA256 = "sha256_password";

  /** Starts a request to go on with another plug-in: | fe | name, 00 | nonce, 00 |. */
  public static final int SWITCH = 0xFE;

  /** Starts a plug-in's own message from the server. */
  public static final int MORE_DATA = 0x01;

  public static final int SHA256_SEND_KEY = 1;
  public static final int SHA2_SEND_KEY = 2;
  public static final int SHA2_FAST_PATH_PASSED = 3;
  public static final int SHA2_SEND_PASSWORD = 4;

  private static final String RSA_PADDING = "RSA/ECB/OAEPWithSHA-1AndMGF1Padding";

  private AuthPackets() {}

  public static Bytes terminated(Bytes password) {
    return Bytes.wrap(Arrays.copyOf(password.toArray(), password.length() + 1));
  }

  public static Bytes withoutTerminator(Bytes data) {
    return data.isEmpty() || data.at(data.length() - 1) != 0
        ? data
        : data.slice(0, data.length() - 1);
  }

  public static Bytes toPem(PublicKey key) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(key.getEncoded());
    return Bytes.utf8("-----BEGIN PUBLIC KEY-----\n" + body + "\n-----END PUBLIC KEY-----\n");
  }

  public static Bytes encrypt(Bytes password, Bytes nonce, Bytes publicKeyPem)
      throws GeneralSecurityException {
    byte[] encoded =
        Base64.getMimeDecoder().decode(publicKeyPem.toString().replaceAll("-----[A-Z ]+-----", ""));
    Cipher rsa = Cipher.getInstance(RSA_PADDING);
    rsa.init(
        Cipher.ENCRYPT_MODE,
        KeyFactory.getInstance("RSA").generatePublic(new X509EncodedKeySpec(encoded)));
    return Bytes.wrap(rsa.doFinal(Scrambles.xor(terminated(password), nonce).toArray()));
  }

  public static Bytes decrypt(Bytes encrypted, Bytes nonce, PrivateKey key)
      throws GeneralSecurityException {
    Cipher rsa = Cipher.getInstance(RSA_PADDING);
    rsa.init(Cipher.DECRYPT_MODE, key);
    return withoutTerminator(Scrambles.xor(Bytes.wrap(rsa.doFinal(encrypted.toArray())), nonce));
  }
}
