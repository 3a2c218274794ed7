package dev.keepopen.testkit;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.jdbc.JdbcConnection;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.testkit.spring.DataSourceUrls;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

final class KeepopenDriverTest {
  private static String first(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      rows.next();
      return rows.getString(1);
    }
  }

  @Test
  void urlGivesTheApplicationsDriverOnANewSchemaWhateverAccountIsConfigured() throws Exception {
    try (Connection connection =
        DriverManager.getConnection(
            "jdbc:keepopen:///a%60b+c?sessionVariables=wait_timeout=77", "prod", "secret")) {
      assertThat(connection).isInstanceOf(JdbcConnection.class);
      assertThat(
              first(
                  connection, "SELECT CONCAT_WS(' ', DATABASE(), CURRENT_USER(), @@wait_timeout)"))
          .isEqualTo("a`b+c root@localhost 77");
      assertThat(connection.getMetaData().getDatabaseProductVersion()).startsWith("8.4.");
      assertThat(connection.getMetaData().getURL())
          .doesNotContain(TestDatabase.server().password());
    }
  }

  @Test
  void accountInTheUrlIsUsedAndBothProtocolsReachOneServer() throws Exception {
    Session x = new SessionFactory().getSession(TestDatabase.xUrl("both"));
    x.sql("CREATE USER clerk IDENTIFIED WITH caching_sha2_password BY 'pw'").execute();
    x.sql("GRANT SELECT ON `both`.* TO clerk").execute();
    x.getDefaultSchema().createCollection("notes").add("{\"n\": 1}").execute();
    x.close();
    try (Connection connection =
        DriverManager.getConnection("jdbc:keepopen:///both?user=clerk&password=pw", "other", "")) {
      assertThat(first(connection, "SELECT CONCAT(CURRENT_USER(), doc->>'$.n') FROM notes"))
          .isEqualTo("clerk@%1");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "jdbc:keepopen://host/shop?password=secret, with no host",
    "jdbc:keepopen:shop, jdbc:keepopen:///SCHEMA",
    "jdbc:keepopen:///a%zz, not percent-encoded",
    "jdbc:keepopen:///ends%20, Incorrect database name"
  })
  void badUrlIsExplained(String url, String explanation) {
    SQLException refusal = assertThrows(SQLException.class, () -> DriverManager.getConnection(url));
    assertThat(refusal.getMessage()).contains(explanation);
    assertThat(refusal.getMessage()).doesNotContain("secret");
  }

  private static ConfigurableEnvironment initialized(Map<String, Object> properties) {
    try (GenericApplicationContext context = new GenericApplicationContext()) {
      context
          .getEnvironment()
          .getPropertySources()
          .addLast(new MapPropertySource("test", properties));
      new DataSourceUrls().initialize(context);
      return context.getEnvironment();
    }
  }

  @Test
  void springGetsRealUrlsAndTheAccountBesideEach() throws Exception {
    ConfigurableEnvironment spring =
        initialized(
            Map.of(
                "spring.datasource.url", "${db.url:jdbc:keepopen:///one}",
                "spring.datasource.username", "prod",
                "spring.flyway.user", "migrator",
                "reports.jdbc-url", "jdbc:keepopen:///two",
                "mail.url", "${not.set}"));
    for (List<String> each :
        List.of(
            List.of(
                "spring.datasource.url",
                "spring.datasource.username",
                "spring.datasource.password",
                "one"),
            List.of("spring.datasource.url", "spring.flyway.user", "spring.flyway.password", "one"),
            List.of("reports.jdbc-url", "reports.username", "reports.password", "two"))) {
      List<String> values = each.stream().limit(3).map(spring::getProperty).toList();
      assertThat(values.get(0)).startsWith("jdbc:mysql://");
      try (Connection connection =
          DriverManager.getConnection(values.get(0), values.get(1), values.get(2))) {
        assertThat(connection.getCatalog()).isEqualTo(each.get(3));
      }
    }
    assertThat(spring.getProperty("spring.test.database.replace")).isEqualTo("NONE");
    assertThat(spring.getProperty("spring.liquibase.user")).isNull();
  }

  @Test
  void springApplicationWithAnotherUrlIsLeftAlone() {
    ConfigurableEnvironment spring = initialized(Map.of("spring.datasource.url", "jdbc:h2:mem:a"));
    assertThat(spring.getProperty("spring.datasource.url")).isEqualTo("jdbc:h2:mem:a");
    assertThat(spring.getProperty("spring.datasource.username")).isNull();
    assertThat(spring.getProperty("spring.test.database.replace")).isNull();
  }
}
