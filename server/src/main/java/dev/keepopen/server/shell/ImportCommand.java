package dev.keepopen.server.shell;

import com.google.common.io.CountingInputStream;
import dev.keepopen.server.text.TextFiles;
import dev.keepopen.server.text.TextReader;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jline.terminal.spi.SystemStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keepopen import}. */
@Command(
    name = "import",
    description =
        "Loads JSON or JSON Lines into a collection on a mysqlx:// server: all, or nothing.")
final class ImportCommand implements Callable<Integer> {
  @Mixin Target target = new Target();

  @Parameters(
      index = "1",
      paramLabel = "COLLECTION",
      description = "In the URL's schema. It is created if it is missing.")
  String collection = "";

  @Parameters(index = "2", paramLabel = "FILE", description = "The file, or - for standard input.")
  String file = "";

  @Option(names = "--upsert", description = "Replaces documents that have the same _id.")
  boolean upsert;

  private final Supplier<Streams> process;

  ImportCommand(Supplier<Streams> process) {
    this.process = process;
  }

  @Override
  public Integer call() throws IOException {
    String schema = target.url().schema();
    if (schema.isEmpty()) {
      throw target.misuse("the URL must name a schema, as in mysqlx://user@host/schema");
    }
    Streams streams = process.get();
    boolean piped = file.equals("-");
    String name = piped ? "standard input" : file;
    long size = !piped && Files.isRegularFile(Path.of(file)) ? Files.size(Path.of(file)) : 0;
    PrintWriter display =
        streams.isTerminal().test(SystemStream.Error)
            ? streams.err()
            : new PrintWriter(Writer.nullWriter());
    long count;
    try (CountingInputStream bytes =
            new CountingInputStream(piped ? streams.in() : TextFiles.open(Path.of(file)));
        XClient client = target.connectX(streams);
        ProgressBar progress = new ProgressBar(display, bytes::getCount, size)) {
      DocumentReader reader = new DocumentReader(new TextReader(bytes, name), name);
      Importer importer = new Importer(client, schema, collection, upsert, reader);
      try {
        count = importer.load(progress);
      } catch (IOException e) {
        client.sql("ROLLBACK").handle((reply, failure) -> reply).join();
        throw new IOException(e.getMessage() + " (nothing was imported)", e);
      }
      importer.commit();
    }
    streams
        .out()
        .append(
            "Imported %d document%s into %s.%s\n"
                .formatted(count, count == 1 ? "" : "s", schema, collection))
        .flush();
    return 0;
  }
}
