package dev.keepopen.server;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.base.Splitter;
import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A library that is too old lacks classes, which a class loader can pretend. */
final class LibrariesTest {
  @ParameterizedTest
  @CsvSource({
    "io.netty.channel.IoEventLoopGroup, 'needs Netty 4.2 or newer, but the class path has netty-transport-'",
    "com.google.protobuf.RuntimeVersion, 'needs protobuf-java 4.26 or newer, but the class path has protobuf-java-'",
    "io.netty.channel.MultiThreadIoEventLoopGroup, io/netty/channel/MultiThreadIoEventLoopGroup"
  })
  void startNamesTheClash(String missing, String expected) throws Exception {
    List<URL> classPath = new ArrayList<>();
    for (String entry :
        Splitter.on(File.pathSeparator).split(System.getProperty("java.class.path"))) {
      // A second copy of Netty's native code would break the first.
      if (!entry.matches(".*native-(epoll|kqueue).*")) {
        classPath.add(Path.of(entry).toUri().toURL());
      }
    }
    try (URLClassLoader loader =
        new URLClassLoader(classPath.toArray(URL[]::new), ClassLoader.getPlatformClassLoader()) {
          @Override
          protected Class<?> findClass(String name) throws ClassNotFoundException {
            if (name.equals(missing)) {
              throw new ClassNotFoundException(name);
            }
            return super.findClass(name);
          }
        }) {
      Object builder = loader.loadClass(Keepopen.class.getName()).getMethod("builder").invoke(null);
      Throwable failure =
          assertThrows(
                  InvocationTargetException.class,
                  () -> builder.getClass().getMethod("start").invoke(builder))
              .getCause();
      assertThat(failure.getClass().getName()).isEqualTo(StartupException.class.getName());
      assertThat(failure).hasMessageThat().contains(expected);
      assertThat(failure).hasMessageThat().contains("keepopen-test");
    }
  }
}
