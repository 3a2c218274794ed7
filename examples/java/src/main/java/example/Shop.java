package example;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.Keepopen;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;

/** Starts a server in this process, writes over JDBC and reads over the X DevAPI. */
public final class Shop {
  static final String SCHEMA = "CREATE DATABASE shop; CREATE TABLE shop.fruit (name TEXT)";

  private Shop() {}

  public static void main(String[] arguments) throws SQLException {
    try (Keepopen server = Keepopen.builder().initSql(SCHEMA).start();
        Connection jdbc = DriverManager.getConnection(server.jdbcUrl("shop"))) {
      jdbc.createStatement().execute("INSERT INTO fruit VALUES ('quince')");

      Session x = new SessionFactory().getSession(server.xUrl("shop"));
      System.out.println(x.sql("SELECT name FROM fruit").execute().fetchOne().getString("name"));
      x.close();
    }
  }
}
