package dev.keepopen.testkit;

import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.Properties;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The driver for {@code jdbc:keepopen:///schema}. It returns connections of the application's own
 * driver to the {@link TestDatabase}.
 */
public final class KeepopenDriver implements Driver {
  static {
    try {
      DriverManager.registerDriver(new KeepopenDriver());
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public boolean acceptsURL(String url) {
    return TestUrl.isOne(url);
  }

  @Override
  public @Nullable Connection connect(String url, @Nullable Properties info) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    TestUrl parsed = TestUrl.parse(url);
    String resolved = parsed.resolve();
    Properties properties = new Properties();
    if (info != null) {
      info.stringPropertyNames().forEach(name -> properties.put(name, info.getProperty(name)));
      properties.putAll(info);
    }
    if (parsed.namesAccount()) {
      properties.remove("user");
      properties.remove("password");
    } else {
      properties.put("user", TestDatabase.server().user());
      properties.put("password", TestDatabase.server().password());
    }
    return DriverManager.getConnection(resolved, properties);
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, @Nullable Properties info) {
    return new DriverPropertyInfo[0];
  }

  @Override
  public int getMajorVersion() {
    return 0;
  }

  @Override
  public int getMinorVersion() {
    return 1;
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() {
    return Logger.getLogger("dev.keepopen");
  }
}
