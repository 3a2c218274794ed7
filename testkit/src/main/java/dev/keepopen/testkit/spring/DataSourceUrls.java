package dev.keepopen.testkit.spring;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import dev.keepopen.server.Keepopen;
import dev.keepopen.testkit.TestDatabase;
import dev.keepopen.testkit.TestUrl;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.PropertySource;

/**
 * Replaces each {@code jdbc:keepopen:} URL among an application's properties with the server's real
 * one. Boot, Flyway and Liquibase choose drivers and dialects by the URL, and so see MySQL.
 */
public final class DataSourceUrls
    implements ApplicationContextInitializer<ConfigurableApplicationContext> {
  private static final String MAIN = "spring.datasource.url";

  /** Without a URL of their own, these log in to the main one with their own account. */
  private static final ImmutableList<String> MIGRATIONS =
      ImmutableList.of("spring.flyway.", "spring.liquibase.");

  @Override
  public void initialize(ConfigurableApplicationContext context) {
    ConfigurableEnvironment environment = context.getEnvironment();
    Map<String, Object> replaced = new HashMap<>();
    for (String name : namesOfUrls(environment)) {
      String url = valueOf(name, environment);
      if (TestUrl.isOne(url)) {
        replace(name, url, environment, replaced);
      }
    }
    if (replaced.containsKey(MAIN)) {
      // By default @DataJpaTest and @JdbcTest put an in-memory database in the URL's place.
      Map<String, Object> defaults = Map.of("spring.test.database.replace", "NONE");
      environment.getPropertySources().addLast(new MapPropertySource("keepopenDefaults", defaults));
    }
    if (!replaced.isEmpty()) {
      environment.getPropertySources().addFirst(new MapPropertySource("keepopen", replaced));
    }
  }

  private static Set<String> namesOfUrls(ConfigurableEnvironment environment) {
    Set<String> names = new TreeSet<>(Set.of(MAIN));
    for (PropertySource<?> source : environment.getPropertySources()) {
      if (source instanceof EnumerablePropertySource<?> listed) {
        for (String name : listed.getPropertyNames()) {
          if (name.endsWith("_URL")) {
            names.add(Ascii.toLowerCase(name).replace('_', '.')); // An environment variable.
          } else if (Ascii.toLowerCase(name).endsWith("url")) {
            names.add(name);
          }
        }
      }
    }
    return names;
  }

  private static String valueOf(String name, ConfigurableEnvironment environment) {
    try {
      return environment.getProperty(name, "");
    } catch (IllegalArgumentException unresolvedPlaceholder) {
      return ""; // Whoever reads the property reports it.
    }
  }

  private static void replace(
      String name, String url, ConfigurableEnvironment environment, Map<String, Object> replaced) {
    TestUrl parsed;
    try {
      parsed = TestUrl.parse(url);
      replaced.put(name, parsed.resolve());
    } catch (SQLException e) {
      throw new IllegalStateException(name + ": " + e.getMessage(), e);
    }
    if (parsed.namesAccount()) {
      return;
    }
    String prefix = name.substring(0, name.lastIndexOf('.') + 1);
    if (!prefix.isEmpty()) {
      logInAsRoot(prefix, replaced);
    }
    for (String tool : MIGRATIONS) {
      if (name.equals(MAIN)
          && environment.containsProperty(tool + "user")
          && !environment.containsProperty(tool + "url")) {
        logInAsRoot(tool, replaced);
      }
    }
  }

  private static void logInAsRoot(String prefix, Map<String, Object> replaced) {
    Keepopen server = TestDatabase.server();
    replaced.put(prefix + (MIGRATIONS.contains(prefix) ? "user" : "username"), server.user());
    replaced.put(prefix + "password", server.password());
  }
}
