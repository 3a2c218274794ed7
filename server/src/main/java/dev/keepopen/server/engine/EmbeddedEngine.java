package dev.keepopen.server.engine;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.files.Cache;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import java.io.Closeable;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** MariaDB as a child process, reachable only through a private socket. */
public final class EmbeddedEngine implements Closeable {
  /**
   * How to run it.
   *
   * @param basedir an installation to use in place of the bundled one
   * @param rootPassword null to generate one
   * @param options more arguments for {@code mariadbd}
   * @param links how many connections clients need at most, or 0 if they have no cap
   */
  public record Settings(
      Cache cache,
      @Nullable Path basedir,
      @Nullable String rootPassword,
      List<String> options,
      int links) {}

  /** MariaDB keeps a file's path in 512 bytes, and needs some of them for its own names. */
  private static final int LONGEST_PATH = 440;

  private static final int FIRST_WITH_0900_COLLATIONS = 11_04_05;

  private final DataDirectory directory;
  private final Settings settings;
  private final Distribution mariadb;
  private final Identity identity;
  private final EngineAccounts accounts;
  private final Path socketDirectory;
  private final Supervisor supervisor =
      new Supervisor(this::launch, () -> SocketProbe.greets(address()));

  /** Takes an option as {@code my.cnf} or a command line has it, and gives it for the latter. */
  public static String toArgument(String option) {
    String bare = option.stripLeading().replaceFirst("^--", "");
    // A lone -- would end the engine's options before ours.
    checkArgument(bare.matches("(?s)\\w.*"), "an engine option is NAME or NAME=VALUE");
    return "--" + bare.replaceFirst("^([^=\\h]+)\\h*=\\h*", "$1=");
  }

  /** Returns once the engine accepts logins. After a failure nothing is left running. */
  public static EmbeddedEngine start(DataDirectory directory, Settings settings)
      throws IOException, InterruptedException {
    if (directory.path().toString().getBytes(UTF_8).length > LONGEST_PATH) {
      throw new IOException(
          "the data directory's path is longer than the engine's limit of "
              + LONGEST_PATH
              + " bytes");
    }
    EmbeddedEngine engine = new EmbeddedEngine(directory, settings);
    try {
      if (!Files.exists(engine.datadir())) {
        PreparedData.install(engine.mariadb, settings.cache(), directory, engine.datadir());
      }
      engine.supervisor.start();
      return engine;
    } catch (IOException | InterruptedException | RuntimeException e) {
      engine.close();
      throw e;
    }
  }

  private EmbeddedEngine(DataDirectory directory, Settings settings)
      throws IOException, InterruptedException {
    this.directory = directory;
    this.settings = settings;
    mariadb = Distribution.find(settings.basedir(), settings.cache());
    // It guards nothing on a private socket, but accounts with REQUIRE SSL need TLS on their links.
    // Left to itself, the engine would spend seconds on a new key at every start.
    identity = SelfSigned.cached(settings.cache());
    accounts =
        new EngineAccounts(directory.path(), !Files.exists(datadir()), settings.rootPassword());
    socketDirectory = SocketDirectory.create(directory);
  }

  public UnixDomainSocketAddress address() {
    return UnixDomainSocketAddress.of(socketDirectory.resolve("engine.sock"));
  }

  public EngineAccounts accounts() {
    return accounts;
  }

  private Path datadir() {
    return directory.path().resolve("engine");
  }

  private EngineProcess launch() throws IOException {
    Path initFile = socketDirectory.resolve("init.sql");
    FileTrees.createPrivateDirectory(socketDirectory); // A cleaner of /tmp may have removed it.
    Files.writeString(initFile, accounts.initSql());
    List<String> command = mariadb.command(datadir());
    command.addAll(
        List.of(
            "--character-set-server=utf8mb4",
            mariadb.version() >= FIRST_WITH_0900_COLLATIONS
                ? "--collation-server=utf8mb4_0900_ai_ci"
                : "--collation-server=utf8mb4_general_ci",
            "--innodb-flush-log-at-trx-commit=1",
            "--max-allowed-packet=32M",
            "--max-connections=" + (Math.max(1000, settings.links()) + 100L),
            "--local-infile=ON",
            "--log-warnings=1",
            // Each start deletes the temporary tables it finds there, so it cannot be shared.
            "--tmpdir=" + socketDirectory));
    command.addAll(settings.options());
    // Last, so that the user's options cannot undo what the sessions rely on.
    command.addAll(
        List.of(
            "--socket=" + address().getPath(),
            "--pid-file=" + socketDirectory.resolve("engine.pid"),
            "--init-file=" + initFile,
            "--skip-networking",
            // Just enough of the performance schema to see which locks a connection holds.
            "--loose-performance-schema=ON",
            "--loose-performance-schema-instrument=%=OFF",
            "--loose-performance-schema-instrument=wait/lock/metadata/sql/mdl=ON",
            "--loose-performance-schema-accounts-size=0",
            "--loose-performance-schema-hosts-size=0",
            "--loose-performance-schema-users-size=0",
            "--loose-performance-schema-digests-size=0",
            "--loose-performance-schema-events-stages-history-size=0",
            "--loose-performance-schema-events-stages-history-long-size=0",
            "--loose-performance-schema-events-statements-history-size=0",
            "--loose-performance-schema-events-statements-history-long-size=0",
            "--loose-performance-schema-events-transactions-history-size=0",
            "--loose-performance-schema-events-transactions-history-long-size=0",
            "--loose-performance-schema-events-waits-history-size=0",
            "--loose-performance-schema-events-waits-history-long-size=0",
            "--loose-performance-schema-max-table-handles=0",
            "--loose-performance-schema-max-table-instances=0",
            "--skip-name-resolve",
            "--skip-log-error",
            "--proxy-protocol-networks=localhost",
            "--ssl-cert=" + identity.certificate(),
            "--ssl-key=" + identity.key()));
    return new EngineProcess(
        command,
        directory.path().resolve("engine.log"),
        directory.isTemporary() ? List.of(directory.path(), socketDirectory) : List.of());
  }

  @Override
  public void close() throws IOException {
    supervisor.stop(!directory.isTemporary());
    FileTrees.delete(socketDirectory);
  }
}
