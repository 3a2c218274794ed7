package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.junit.KeepopenExtension;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ShopTest {
  @RegisterExtension
  static final KeepopenExtension MYSQL =
      new KeepopenExtension(Keepopen.builder().initSql(Shop.SCHEMA));

  @Test
  void storesFruit(Keepopen server) throws SQLException {
    try (Connection jdbc = DriverManager.getConnection(server.jdbcUrl("shop"))) {
      assertEquals(1, jdbc.createStatement().executeUpdate("INSERT INTO fruit VALUES ('fig')"));
    }
  }
}
