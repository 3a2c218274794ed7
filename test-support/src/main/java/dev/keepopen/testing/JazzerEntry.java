package dev.keepopen.testing;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Constructor;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs a {@link FuzzTarget} under Jazzer, which finds these two methods by their names. */
public final class JazzerEntry {
  private static @Nullable FuzzTarget target;

  private JazzerEntry() {}

  /** Takes the target's class and the corpus directory, into which the examples go. */
  public static void fuzzerInitialize(String[] arguments) throws Exception {
    Constructor<? extends FuzzTarget> constructor =
        Class.forName(arguments[0]).asSubclass(FuzzTarget.class).getDeclaredConstructor();
    constructor.setAccessible(true);
    target = constructor.newInstance();
    List<byte[]> examples = target.examples();
    for (int i = 0; i < examples.size(); i++) {
      Files.write(Path.of(arguments[1], "example-" + i), examples.get(i));
    }
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    requireNonNull(target).check(input);
  }
}
