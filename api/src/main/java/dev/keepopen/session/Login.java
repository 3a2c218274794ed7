package dev.keepopen.session;

import java.util.Map;

/**
 * Who a client is, and how its session starts.
 *
 * @param schema the default schema, or empty for none
 * @param collationId MySQL's number for the client's character set and collation
 * @param attributes what the client says about itself
 */
public record Login(
    String user, Proof proof, String schema, int collationId, Map<String, String> attributes) {
  /** The collation utf8mb4_0900_ai_ci, MySQL's default. */
  public static final int UTF8MB4 = 255;

  public static Login withPassword(String user, String password, String schema) {
    return new Login(user, new Proof.Password(Bytes.utf8(password)), schema, UTF8MB4, Map.of());
  }
}
