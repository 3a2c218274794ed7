package dev.keepopen.server.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toSet;

import dev.keepopen.server.files.Cache;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Asks the program that would be the embedded engine which options it has. */
public final class KnownOptions {
  private static final Pattern OPTION = Pattern.compile("(?m)^  (?:-\\w, )?--([\\w.-]+)");

  private KnownOptions() {}

  /**
   * Their names, with dashes between the words.
   *
   * @param basedir an installation to use in place of the bundled one
   */
  public static Set<String> of(@Nullable Path basedir) throws IOException {
    Distribution engine = Distribution.find(basedir, new Cache(Cache.defaultRoot()));
    // Even for its help, the program looks into a data directory.
    Path empty = Files.createTempDirectory("keepopen-help");
    try {
      List<String> command = engine.command(empty);
      command.addAll(List.of("--verbose", "--help"));
      Process process = new ProcessBuilder(command).redirectError(Redirect.DISCARD).start();
      String help;
      try (InputStream in = process.getInputStream()) {
        help = new String(in.readAllBytes(), UTF_8);
      }
      process.onExit().join();
      Set<String> names =
          OPTION
              .matcher(help)
              .results()
              .map(match -> match.group(1).replace('_', '-'))
              .collect(toSet());
      if (names.isEmpty()) {
        throw new IOException(engine.server() + " --verbose --help lists no options");
      }
      return names;
    } finally {
      FileTrees.delete(empty);
    }
  }
}
