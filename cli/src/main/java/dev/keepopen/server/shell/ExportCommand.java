package dev.keepopen.server.shell;

import dev.keepopen.server.transfer.CollectionName;
import dev.keepopen.server.transfer.Exporter;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code keepopen export}. */
@Command(
    name = "export",
    description = "Writes a collection on a mysqlx:// server as JSON Lines, which import reads.")
final class ExportCommand implements Callable<Integer> {
  @Mixin Target target = new Target();

  @Parameters(index = "1", paramLabel = "COLLECTION", description = "In the URL's schema.")
  String collection = "";

  @Parameters(
      index = "2",
      paramLabel = "FILE",
      description = "The file, or - for standard output. A name in .gz or .zst is compressed.")
  String file = "";

  private final Supplier<Streams> process;

  ExportCommand(Supplier<Streams> process) {
    this.process = process;
  }

  @Override
  public Integer call() throws IOException {
    CollectionName from = new CollectionName(target.requireSchema(), collection);
    Streams streams = process.get();
    boolean piped = file.equals("-") || file.equals("/dev/stdout");
    long count;
    try (XClient client = target.connectX(streams);
        ProgressBar bar = new ProgressBar(streams)) {
      Exporter exporter = new Exporter(client, from, bar);
      count = piped ? exporter.toStream(streams.bytes()) : exporter.toFile(Path.of(file));
    }
    String summary = "Exported " + Counts.documents(count) + " from " + from;
    if (piped) {
      streams.err().println(summary);
    } else {
      streams.out().append(summary + "\n").flush();
    }
    return 0;
  }
}
