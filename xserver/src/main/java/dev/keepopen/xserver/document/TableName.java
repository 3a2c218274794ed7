package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import dev.keepopen.proto.MysqlxCrud;
import java.util.HexFormat;

/**
 * A table, collection or view.
 *
 * @param schema empty for the session's default
 */
record TableName(String schema, String name) {
  static TableName of(MysqlxCrud.Collection collection) {
    if (collection.getName().isEmpty()) {
      throw DocumentError.BAD_TABLE.exception("Invalid name of table/collection");
    }
    return new TableName(collection.getSchema(), collection.getName());
  }

  static String quote(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  /** The X Plugin's digest for names that it derives: SHA-1 twice, in upper-case hex. */
  @SuppressWarnings("deprecation") // Part of a storage format, and no protection.
  static String digest(String text) {
    byte[] once = Hashing.sha1().hashString(text, UTF_8).asBytes();
    return HexFormat.of().withUpperCase().formatHex(Hashing.sha1().hashBytes(once).asBytes());
  }

  /** Admin commands need both names. The suffix ends their complaint. */
  void requireQualified(String suffix) {
    if (schema.isEmpty()) {
      throw DocumentError.BAD_SCHEMA.exception("Invalid schema" + suffix);
    }
    requireName(suffix);
  }

  void requireName(String suffix) {
    if (name.isEmpty()) {
      throw DocumentError.BAD_TABLE.exception("Invalid collection name" + suffix);
    }
  }

  String sql() {
    return schema.isEmpty() ? quote(name) : quote(schema) + "." + quote(name);
  }

  @Override
  public String toString() {
    return schema + "." + name;
  }
}
