package dev.keepopen.testkit;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.StartupException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The one server of this JVM that {@code jdbc:keepopen:} URLs lead to. It starts at its first use,
 * in MySQL mode and on temporary data, and ends with the JVM. Safe to use from any thread.
 */
public final class TestDatabase {
  private static final Set<String> schemas = new HashSet<>();
  private static @Nullable Keepopen server;

  private TestDatabase() {}

  /**
   * The server. Do not close it.
   *
   * @throws StartupException if it cannot start
   */
  public static synchronized Keepopen server() {
    if (server == null) {
      Keepopen.Builder builder = Keepopen.builder().mysqlMode(true).untilJvmExit();
      String basedir = setting("engine-basedir");
      if (!basedir.isEmpty()) {
        builder.engineBasedir(Path.of(basedir));
      }
      Splitter.on(CharMatcher.whitespace())
          .omitEmptyStrings()
          .split(setting("engine-options"))
          .forEach(builder::engineOption);
      server = builder.start();
    }
    return server;
  }

  /** A URL for Connector/J with the account and its password. The schema is created if need be. */
  public static String jdbcUrl(String schema) {
    return serverWith(schema).jdbcUrl(schema);
  }

  /** The same for the X DevAPI. */
  public static String xUrl(String schema) {
    return serverWith(schema).xUrl(schema);
  }

  /** The empty name stands for no schema. */
  static synchronized Keepopen serverWith(String schema) {
    Keepopen started = server();
    if (!schema.isEmpty() && !schemas.contains(schema)) {
      started.createSchema(schema);
      schemas.add(schema);
    }
    return started;
  }

  /** A system property such as {@code keepopen.engine-basedir}, or its environment variable. */
  private static String setting(String name) {
    String variable = "KEEPOPEN_" + Ascii.toUpperCase(name).replace('-', '_');
    return System.getProperty("keepopen." + name, System.getenv().getOrDefault(variable, ""));
  }
}
