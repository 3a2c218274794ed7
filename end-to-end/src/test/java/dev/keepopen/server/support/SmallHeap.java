package dev.keepopen.server.support;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Suppliers;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A server with a 256 MB heap, which all tests of this JVM share. It has the schema and accounts of
 * {@link TestServer}. As an extension, it checks after each test that the server neither ran out of
 * memory nor logged an error, and that a session which was there all along still works.
 */
public final class SmallHeap implements AfterEachCallback {
  private record Running(ServeProcess process, Connection bystander) {}

  private static final Supplier<Running> SHARED = Suppliers.memoize(SmallHeap::start);

  private static int checkedOutput;

  private static Running start() {
    try {
      Path directory = Files.createTempDirectory("small-heap");
      ServeProcess process =
          new ServeProcess(
              ServeProcess.program("-Xmx256m"),
              directory,
              "--root-password=",
              "--engine-option=max-allowed-packet=64M");
      Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(process, directory)));
      Connection bystander = DriverManager.getConnection(process.awaitReady().jdbcUrl(""));
      Jdbc.execute(
          process.jdbcUrl(""),
          "CREATE DATABASE test",
          "CREATE USER app@'%' IDENTIFIED BY 'app'",
          "GRANT ALL ON *.* TO app@'%'");
      return new Running(process, bystander);
    } catch (IOException | SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  private static void stop(ServeProcess process, Path directory) {
    process.close();
    try {
      FileTrees.delete(directory);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static int port() {
    return SHARED.get().process().port();
  }

  public static InetSocketAddress xAddress() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), SHARED.get().process().xPort());
  }

  /** Logs in as root. More properties can follow, each after an {@code &}. */
  public static String jdbcUrl() {
    return SHARED.get().process().jdbcUrl("test");
  }

  /** Sets global variables, given as {@code name = value}, until the result is closed. */
  public static AutoCloseable with(String... assignments) throws SQLException {
    List<String> before = new ArrayList<>();
    for (String assignment : assignments) {
      String name = assignment.replaceFirst(" *=.*", "");
      before.add(
          name + " = " + Jdbc.rows(SHARED.get().bystander(), "SELECT @@global." + name).get(0));
      run("SET GLOBAL " + assignment);
    }
    return () -> {
      for (String assignment : before) {
        run("SET GLOBAL " + assignment);
      }
    };
  }

  /** Sends a request of some size, and tells whether it passed. */
  public interface Probe {
    boolean passes(int size) throws IOException;
  }

  /** Closes in on the largest size that passes, which is the one that takes most memory. */
  public static void printLargest(String name, int small, int excessive, Probe probe)
      throws IOException {
    int passes = small;
    for (int fails = excessive; fails - passes > passes / 20; ) {
      int size = (passes + fails) / 2;
      if (probe.passes(size)) {
        passes = size;
      } else {
        fails = size;
      }
    }
    System.out.println(name + " passes up to about " + passes);
  }

  /** Runs a statement as root, on a connection that is already open. */
  public static void run(String sql) throws SQLException {
    try (java.sql.Statement statement = SHARED.get().bystander().createStatement()) {
      statement.execute(sql);
    }
  }

  @Override
  public void afterEach(ExtensionContext context) throws SQLException {
    String output = SHARED.get().process().output().substring(checkedOutput);
    checkedOutput += output.length();
    assertThat(output).doesNotContainMatch("ERROR|OutOf\\w*Memory|StackOverflow");
    run("DO 1");
  }
}
