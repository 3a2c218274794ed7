package dev.keepopen.bench;

import com.google.common.io.Resources;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** Classic load. */
final class Sysbench implements Load {
  private static final List<String> TABLE =
      List.of("--tables=1", "--table-size=100000", "--rand-type=uniform");

  /**
   * After a deadlock, a lock timeout or a write conflict an event starts again, and counts once.
   * Any other error fails the run, a duplicate key included.
   */
  private static final String RETRIED = "--mysql-ignore-errors=1213,1205,1020";

  private static final String ACCOUNTS_SCRIPT = "accounts.lua";

  private enum Data {
    NONE,
    OLTP,
    /** The OLTP table, of which each event changes one row. */
    UPDATED,
    /** A table of its own, empty before each run, to which each event adds one row. */
    INSERTED,
    STREAMED
  }

  private final String script;
  private final int clients;
  private final Data data;
  private final List<String> arguments = new ArrayList<>();

  /** A script whose name ends in {@code .lua} is ours, and any other is sysbench's. */
  private Sysbench(String script, int clients, Data data, Options options, String... more) {
    this.script = script;
    this.clients = clients;
    this.data = data;
    if (data != Data.NONE && data != Data.STREAMED) {
      arguments.addAll(TABLE);
    }
    arguments.addAll(List.of(more));
    arguments.addAll(options.sysbenchOptions);
  }

  /** One of sysbench's own scripts. */
  static Sysbench oltp(String script, int clients, Options options) {
    return new Sysbench(script, clients, Data.OLTP, options);
  }

  static Sysbench readingAsText(int clients, Options options) {
    return new Sysbench(
        "oltp_read_only", clients, Data.OLTP, options, "--db-ps-mode=disable", "--skip-trx=on");
  }

  static Sysbench updating(int clients, Options options, String... more) {
    return new Sysbench("oltp_update_non_index", clients, Data.UPDATED, options, more);
  }

  static Sysbench updatingLikeJdbc(int clients, Options options) {
    return new Sysbench("jdbc.lua", clients, Data.UPDATED, options, "--db-ps-mode=disable");
  }

  /** The clients are divided evenly among the accounts. */
  static Sysbench updatingFromAllAccounts(int clients, Options options) {
    return new Sysbench(ACCOUNTS_SCRIPT, clients, Data.UPDATED, options, "--clients=" + clients);
  }

  static Sysbench inserting(int clients, Options options) {
    return new Sysbench("oltp_insert", clients, Data.INSERTED, options);
  }

  static Sysbench connecting(int clients, Options options) {
    return new Sysbench("connect.lua", clients, Data.NONE, options);
  }

  static Sysbench streaming(Options options) {
    return new Sysbench(
        "stream.lua",
        1,
        Data.STREAMED,
        options,
        "--query=" + Dataset.STREAM_QUERY,
        "--rows=" + Dataset.STREAMED_ROWS);
  }

  @Override
  public void prepare(Endpoint server) throws IOException, InterruptedException {
    if (data == Data.STREAMED) {
      Dataset.createStreamed(server);
    } else if ((data == Data.OLTP || data == Data.UPDATED)
        && !Dataset.hasTable(server, "sbtest1")) {
      administer(server, "prepare");
    }
  }

  @Override
  public Sample run(Endpoint server, int seconds) throws IOException, InterruptedException {
    return report(server, seconds).sample();
  }

  /** Runs the load. */
  SysbenchReport report(Endpoint server, int seconds) throws IOException, InterruptedException {
    if (data == Data.INSERTED) {
      administer(server, "cleanup");
      administer(server, "--table-size=0", "prepare");
    }
    // One sysbench logs in as one account.
    List<String> accounts =
        script.equals(ACCOUNTS_SCRIPT) ? Endpoint.ACCOUNTS : List.of(Endpoint.NAME);
    SysbenchReport report =
        SysbenchReport.parse(
            invoke(
                server,
                accounts,
                seconds,
                "--threads=" + clients / accounts.size(),
                "--time=" + seconds,
                "--histogram=on",
                "run"));
    if ((data == Data.UPDATED || data == Data.INSERTED) && report.writes() < report.events()) {
      throw new IOException(
          "only %d of %d statements changed a row".formatted(report.writes(), report.events()));
    }
    return report;
  }

  private void administer(Endpoint server, String... last)
      throws IOException, InterruptedException {
    invoke(server, List.of(Endpoint.NAME), 0, last);
  }

  /** Runs one sysbench for each account, all at once, and gives what each printed. */
  private List<String> invoke(Endpoint server, List<String> accounts, int seconds, String... last)
      throws IOException, InterruptedException {
    Path files = Files.createTempDirectory("keepopen-sysbench");
    try {
      Path secret =
          Files.writeString(files.resolve("options"), "mysql-password=" + Endpoint.NAME + "\n");
      String program = install(files);
      List<List<String>> commands = new ArrayList<>();
      for (String account : accounts) {
        List<String> command =
            new ArrayList<>(
                List.of(
                    "sysbench",
                    program,
                    "--db-driver=mysql",
                    "--mysql-host=" + Endpoint.HOST,
                    "--mysql-port=" + server.port(),
                    "--mysql-user=" + account,
                    "--mysql-db=" + (data == Data.INSERTED ? Endpoint.SCRATCH : Endpoint.NAME),
                    "--mysql-ssl=off",
                    "--config-file=" + secret,
                    RETRIED));
        // Seeded by the clock, programs that start together would write the same values.
        command.add("--rand-seed=" + ThreadLocalRandom.current().nextInt(1, Integer.MAX_VALUE));
        if (script.equals(ACCOUNTS_SCRIPT)) {
          command.add("--roll-call=" + files.resolve("connected"));
        }
        command.addAll(arguments);
        command.addAll(List.of(last));
        commands.add(command);
      }
      return Programs.runTogether(Duration.ofSeconds(seconds + 120L), commands);
    } finally {
      FileTrees.delete(files);
    }
  }

  /** Gives the name by which sysbench finds the script. */
  private String install(Path directory) throws IOException {
    if (!script.endsWith(".lua")) {
      return script;
    }
    byte[] own = Resources.toByteArray(Resources.getResource(Sysbench.class, script));
    return Files.write(directory.resolve(script), own).toString();
  }
}
