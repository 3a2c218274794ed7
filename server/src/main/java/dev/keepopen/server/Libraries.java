package dev.keepopen.server;

import com.google.common.collect.ImmutableList;
import java.io.IOException;
import java.security.CodeSource;
import org.jspecify.annotations.Nullable;

/** Tells which library on an application's class path is missing, or too old for the server. */
final class Libraries {
  /**
   * What the server needs of one library.
   *
   * @param probe a class that every version has
   * @param newer a class that the oldest good version brought
   */
  private record Need(String name, String probe, String newer) {}

  private static final ImmutableList<Need> ALWAYS =
      ImmutableList.of(
          new Need("Netty 4.2", "io.netty.channel.Channel", "io.netty.channel.IoEventLoopGroup"),
          new Need(
              "protobuf-java 4.26",
              "com.google.protobuf.Message",
              "com.google.protobuf.RuntimeVersion"));

  private static final String ADVICE =
      "; raise its version, or in tests depend on dev.keepopen:keepopen-test, which brings its own";

  private Libraries() {}

  /** Some clashes would otherwise show only when a client connects. */
  static void check(Management.Options management) throws IOException {
    for (Need need : ALWAYS) {
      if (find(need.newer) == null) {
        throw new IOException(
            "Keepopen needs %s or newer, but the class path has %s%s"
                .formatted(need.name, sourceOf(need.probe), ADVICE));
      }
    }
    if (management.admin() != null) {
      require("the admin API needs gRPC", "io.grpc.Server");
    }
    if (management.metrics() != null) {
      require("metrics need Micrometer", "io.micrometer.core.instrument.MeterRegistry");
    }
  }

  /** For the clashes that {@link #check} does not know. */
  static String describe(LinkageError error) {
    return "a library on the class path does not fit Keepopen (" + error + ")" + ADVICE;
  }

  private static void require(String need, String className) throws IOException {
    if (find(className) == null) {
      throw new IOException(need + ", which is not on the class path; keepopen-test leaves it out");
    }
  }

  private static String sourceOf(String className) {
    Class<?> found = find(className);
    if (found == null) {
      return "none";
    }
    CodeSource source = found.getProtectionDomain().getCodeSource();
    return source == null
        ? "an older one"
        : source.getLocation().getPath().replaceFirst("!?/$", "").replaceFirst(".*/", "");
  }

  private static @Nullable Class<?> find(String className) {
    try {
      return Class.forName(className, false, Libraries.class.getClassLoader());
    } catch (ClassNotFoundException | LinkageError absent) {
      return null;
    }
  }
}
