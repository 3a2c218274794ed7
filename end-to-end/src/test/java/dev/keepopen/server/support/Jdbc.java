package dev.keepopen.server.support;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** One-line queries. Those that take a URL use a connection of their own and expect no error. */
public final class Jdbc {
  private Jdbc() {}

  public static void execute(Connection connection, String... statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  public static void execute(String url, String... statements) {
    try (Connection connection = DriverManager.getConnection(url)) {
      execute(connection, statements);
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  /** Each row as its values joined by {@code |}, with NULL as {@code null}. */
  public static List<String> rows(Connection connection, String sql) throws SQLException {
    List<String> rows = new ArrayList<>();
    try (Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(sql)) {
      while (result.next()) {
        List<String> values = new ArrayList<>();
        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
          values.add(result.getString(i));
        }
        rows.add(String.join("|", values));
      }
    }
    return rows;
  }

  public static List<String> rows(String url, String sql) {
    try (Connection connection = DriverManager.getConnection(url)) {
      return rows(connection, sql);
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }
}
