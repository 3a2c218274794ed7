package dev.keepopen.bench;

import com.google.common.io.Resources;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Classic load. */
final class Sysbench implements Load {
  private static final List<String> TABLE =
      List.of("--tables=1", "--table-size=100000", "--rand-type=uniform");
  private static final Pattern BUCKET = Pattern.compile("(?m)^ *([\\d.]+) \\|\\** *(\\d+)$");

  private enum Data {
    NONE,
    OLTP,
    STREAMED
  }

  private final List<String> arguments = new ArrayList<>();
  private final Data data;

  private Sysbench(String script, int clients, Data data, List<String> more) {
    this.data = data;
    arguments.addAll(List.of(script, "--threads=" + clients));
    arguments.addAll(more);
  }

  /** One of sysbench's own scripts. */
  static Sysbench oltp(String script, int clients, Options options) {
    Sysbench load = new Sysbench(script, clients, Data.OLTP, TABLE);
    load.arguments.addAll(options.sysbenchOptions);
    return load;
  }

  static Sysbench connecting(int clients, Options options) {
    return new Sysbench("connect.lua", clients, Data.NONE, options.sysbenchOptions);
  }

  static Sysbench streaming(Options options) {
    Sysbench load = new Sysbench("stream.lua", 1, Data.STREAMED, options.sysbenchOptions);
    load.arguments.addAll(
        List.of("--query=" + Dataset.STREAM_QUERY, "--rows=" + Dataset.STREAMED_ROWS));
    return load;
  }

  @Override
  public void prepare(Endpoint server) throws IOException, InterruptedException {
    if (data == Data.STREAMED) {
      Dataset.createStreamed(server);
    } else if (data == Data.OLTP && !Dataset.hasTable(server, "sbtest1")) {
      invoke(server, 0, "--threads=1", "prepare");
    }
  }

  @Override
  public Sample run(Endpoint server, int seconds) throws IOException, InterruptedException {
    return parse(invoke(server, seconds, "--time=" + seconds, "--histogram=on", "run"));
  }

  /** The p99 comes from the histogram, because the summary rounds it to 10 microseconds. */
  static Sample parse(String output) throws IOException {
    long events = Long.parseLong(Programs.find("total number of events: +(\\d+)", output));
    double seconds = Double.parseDouble(Programs.find("total time: +([\\d.]+)s", output));
    long counted = 0;
    for (Matcher bucket = BUCKET.matcher(output); bucket.find(); ) {
      counted += Long.parseLong(bucket.group(2));
      if (counted * 100 >= events * 99) {
        return new Sample(events, seconds, Double.parseDouble(bucket.group(1)));
      }
    }
    throw new IOException("sysbench's histogram lacks events: " + output);
  }

  private String invoke(Endpoint server, int seconds, String... last)
      throws IOException, InterruptedException {

    List<String> command =
        new ArrayList<>(
            List.of(
                "sysbench",
                "--db-driver=mysql",
                "--mysql-host=" + Endpoint.HOST,
                "--mysql-port=" + server.port(),
                "--mysql-user=" + Endpoint.NAME,
                "--mysql-db=" + Endpoint.NAME,
                "--mysql-ssl=off"));
    Path files = Files.createTempDirectory("keepopen-sysbench");
    try {
      Path secret =
          Files.writeString(files.resolve("options"), "mysql-password=" + Endpoint.NAME + "\n");
      command.add("--config-file=" + secret);
      String script = arguments.get(0);
      if (data != Data.OLTP) {
        byte[] own = Resources.toByteArray(Resources.getResource(Sysbench.class, script));
        script = Files.write(files.resolve(script), own).toString();
      }
      command.add(1, script);
      command.addAll(arguments.subList(1, arguments.size()));
      command.addAll(List.of(last));
      return Programs.run(Duration.ofSeconds(seconds + 120L), command);
    } finally {
      FileTrees.delete(files);
    }
  }
}
