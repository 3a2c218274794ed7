package dev.keepopen.server.shell;

import static dev.keepopen.server.client.ServerFailure.await;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.transfer.Copier;
import dev.keepopen.server.transfer.Snapshot;
import dev.keepopen.server.transfer.Staging;
import dev.keepopen.xclient.XConnector;
import dev.keepopen.xclient.url.UrlParts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code keepopen copy}. */
@Command(
    name = "copy",
    description =
        "Copies collections with their indexes and validation between two mysqlx:// servers, from"
            + " one snapshot, and verifies them: all, or nothing.")
final class CopyCommand implements Callable<Integer> {
  private static final String FROM_PASSWORD = "KEEPOPEN_FROM_PASSWORD";
  private static final String TO_PASSWORD = "KEEPOPEN_TO_PASSWORD";

  @Spec @Nullable CommandSpec command;

  @Parameters(
      index = "0",
      paramLabel = "FROM_URL",
      description =
          "mysqlx://user@host:port/schema. A password comes from the URL, from "
              + FROM_PASSWORD
              + ", from KEEPOPEN_PASSWORD, or from a prompt.")
  String fromUrl = "";

  @Parameters(
      index = "1",
      paramLabel = "TO_URL",
      description =
          "Likewise, with "
              + TO_PASSWORD
              + ". Its schema is by default the first URL's, and is created if it is missing.")
  String toUrl = "";

  @Parameters(
      index = "2..*",
      paramLabel = "COLLECTION",
      description = "Default: every collection of the schema.")
  List<String> collections = new ArrayList<>();

  @Option(
      names = Snapshot.SKIP_INDEX,
      paramLabel = "NAME",
      description = "Leaves out the indexes of this name. May be repeated.")
  Set<String> skippedIndexes = new HashSet<>();

  @Option(names = Snapshot.SKIP_VALIDATION, description = "Leaves out validation schemas.")
  boolean skipValidation;

  private final Supplier<Streams> process;

  CopyCommand(Supplier<Streams> process) {
    this.process = process;
  }

  @Override
  public Integer call() throws IOException {
    CommandSpec spec = Objects.requireNonNull(command);
    Target from = Target.of(spec, fromUrl, FROM_PASSWORD);
    String fromSchema = from.requireSchema();
    String named = Target.of(spec, toUrl, TO_PASSWORD).url().schema();
    String toSchema = named.isEmpty() ? fromSchema : named;
    // A login to a schema that is yet to be created would fail.
    Target to = Target.of(spec, UrlParts.parse(toUrl, "").withoutSchema(), TO_PASSWORD);
    XConnector source = from.xConnector();
    XConnector target = to.xConnector();

    Streams streams = process.get();
    List<Copier.Copied> copied;
    try (Snapshot snapshot =
            logIn(
                from,
                streams,
                secret -> new Snapshot(await(source.password(secret).connect()), fromSchema));
        Staging staging =
            logIn(
                to,
                streams,
                secret -> Staging.open(target.password(secret), toSchema, streams::note))) {
      List<Snapshot.Collection> chosen =
          snapshot.take(collections, skippedIndexes, skipValidation, streams::note);
      try (ProgressBar bar = new ProgressBar(streams)) {
        copied = new Copier(snapshot, staging, bar).copy(chosen);
      }
    }
    for (Copier.Copied each : copied) {
      report(each, toSchema, streams);
    }
    return 0;
  }

  /** A refusal does not say which of the two servers it is from. */
  private static <T> T logIn(Target server, Streams streams, Target.Opener<T> opener)
      throws IOException {
    try {
      return server.logIn(streams, opener);
    } catch (ServerFailure e) {
      throw new IOException(server.url() + ": " + e.getMessage(), e);
    }
  }

  private static void report(Copier.Copied copied, String schema, Streams streams)
      throws IOException {
    Snapshot.Collection collection = copied.collection();
    String name = schema + "." + collection.name().name();
    String line =
        "Copied %s and %s%s to %s; verified"
            .formatted(
                Counts.documents(collection.count()),
                Counts.indexes(collection.indexes().size()),
                collection.validation().isEmpty() ? "" : ", with validation,",
                name);
    streams.out().append(Terminals.printable(line) + "\n").flush();
    if (copied.rounded() > 0) {
      streams.note(
          "in %s of %s, the target's JSON parser changed the last digits of a floating-point number"
              .formatted(Counts.documents(copied.rounded()), name));
    }
  }
}
