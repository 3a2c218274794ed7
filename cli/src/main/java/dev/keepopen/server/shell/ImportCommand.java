package dev.keepopen.server.shell;

import com.google.common.io.CountingInputStream;
import dev.keepopen.server.text.TextFiles;
import dev.keepopen.server.text.TextReader;
import dev.keepopen.server.transfer.CollectionName;
import dev.keepopen.server.transfer.Compression;
import dev.keepopen.server.transfer.DocumentReader;
import dev.keepopen.server.transfer.ExtendedJson;
import dev.keepopen.server.transfer.Importer;
import dev.keepopen.server.transfer.LongIds;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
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

  @Parameters(
      index = "2",
      paramLabel = "FILE",
      description = "The file, or - for standard input. It may be compressed with gzip or zstd.")
  String file = "";

  @Option(names = "--upsert", description = "Replaces documents that have the same _id.")
  boolean upsert;

  @Option(
      names = ExtendedJson.KEEP_OPTION,
      description = "Stores MongoDB's wrappers, such as {\"$oid\": ...}, as they are.")
  boolean keepWrappers;

  @Option(
      names = LongIds.OPTION,
      description =
          "Gives a document whose _id does not fit a short one, and keeps its own in "
              + LongIds.ORIGINAL
              + ".")
  boolean shortenIds;

  private final Supplier<Streams> process;

  ImportCommand(Supplier<Streams> process) {
    this.process = process;
  }

  @Override
  public Integer call() throws IOException {
    CollectionName into = new CollectionName(target.requireSchema(), collection);
    Streams streams = process.get();
    boolean piped = file.equals("-");
    String name = piped ? "standard input" : file;
    long size = !piped && Files.isRegularFile(Path.of(file)) ? Files.size(Path.of(file)) : 0;
    Importer importer = new Importer(into, new Importer.Options(upsert, keepWrappers, shortenIds));
    long count;
    try (CountingInputStream bytes =
            new CountingInputStream(piped ? streams.in() : TextFiles.open(Path.of(file)));
        XClient client = target.connectX(streams);
        InputStream plain = Compression.read(bytes, name);
        ProgressBar bar = new ProgressBar(streams)) {
      DocumentReader reader = new DocumentReader(new TextReader(plain, name), name);
      count = importer.run(client, reader, sent -> bar.report(sent, "", bytes.getCount(), size));
    }
    importer.notes().forEach(streams::note);
    streams.out().append("Imported " + Counts.documents(count) + " into " + into + "\n").flush();
    return 0;
  }
}
