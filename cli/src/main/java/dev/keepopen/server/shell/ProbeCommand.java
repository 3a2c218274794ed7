package dev.keepopen.server.shell;

import static dev.keepopen.server.client.ServerFailure.await;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.xclient.Expectation;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code keepopen probe}. */
@Command(name = "probe", description = "Lists what a mysqlx:// server supports.")
final class ProbeCommand implements Callable<Integer> {
  /** Servers match a chain as a prefix of their own, so none here is the start of another field. */
  private static final ImmutableMap<String, String> FEATURES =
      ImmutableMap.<String, String>builder()
          .put("6.1", "Reset with keep_open")
          .put("12.4", "SQL with compact metadata")
          .put("17.2", "Find")
          .put("17.12", "Find with row locks")
          .put("17.13", "Find with NOWAIT or SKIP LOCKED")
          .put("17.14", "Limits with placeholders")
          .put("18.4", "Insert")
          .put("18.6", "Upsert")
          .put("19.7", "Update")
          .put("20.3", "Delete")
          .put("30.7", "Views")
          .put("40.1", "Prepared statements")
          .put("43.1", "Cursors")
          .put("46.4", "Compressed messages")
          .buildOrThrow();

  @Mixin Target target = new Target();

  @Parameters(
      index = "1..*",
      paramLabel = "FIELD",
      description = "More fields to ask about: a message's type and field numbers, such as 17.5.6.")
  List<String> extraFields = new ArrayList<>();

  private final Supplier<Streams> process;

  ProbeCommand(Supplier<Streams> process) {
    this.process = process;
  }

  @Override
  public Integer call() throws IOException {
    if (!extraFields.stream().allMatch(field -> field.matches("\\d+(\\.\\d+)*"))) {
      throw target.misuse("a field is written as numbers and dots, such as 6.1");
    }
    Streams streams = process.get();
    Writer out = streams.out();
    Map<String, Object> capabilities = await(target.xConnector().capabilities());
    out.write("Capabilities\n");
    for (Map.Entry<String, Object> capability : capabilities.entrySet()) {
      out.write(line(capability.getKey(), capability.getValue()));
    }
    out.flush(); // These need no login, which may yet fail.

    try (XClient client = target.connectX(streams)) {
      Map<String, CompletableFuture<Boolean>> answers = new LinkedHashMap<>();
      answers.put("no_error", client.supports(Expectation.NO_ERROR));
      answers.put("docid_generated", client.supports(Expectation.DOCUMENT_IDS));
      FEATURES.forEach(
          (field, name) -> answers.put(name + " (" + field + ")", client.supports(field)));
      extraFields.forEach(field -> answers.put("Field " + field, client.supports(field)));
      out.write("Expect.Open\n");
      for (Map.Entry<String, CompletableFuture<Boolean>> answer : answers.entrySet()) {
        out.write(line(answer.getKey(), await(answer.getValue()) ? "yes" : "no"));
      }
    } finally {
      out.flush();
    }
    return 0;
  }

  private static String line(String name, Object value) {
    return Terminals.printable("  %-40s %s\n".formatted(name, value));
  }
}
