package dev.keepopen.server.cli;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import com.google.common.net.HostAndPort;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import dev.keepopen.server.admin.AdminAccess;
import dev.keepopen.server.admin.AdminClient;
import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.files.Failures;
import dev.keepopen.server.tls.Pem;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What the commands on top of the admin API share: finding the server, JSON and failures. */
abstract class AdminCommand implements Callable<Integer> {
  private static final int PATIENCE_SECONDS = 30;

  @Spec @Nullable CommandSpec spec;

  @Option(
      names = {"--data-dir", "--datadir"},
      paramLabel = "DIR",
      description = "The data directory of a server on this machine. Default: as for serve")
  @Nullable String dataDirectory;

  @Option(
      names = "--defaults-file",
      paramLabel = "FILE",
      description = "An option file that names the data directory or the admin token.")
  @Nullable String defaultsFile;

  @Option(
      names = "--admin",
      paramLabel = "HOST:PORT",
      description =
          "A server's admin port, in place of --data-dir. The token comes from KEEPOPEN_ADMIN_TOKEN or the option file.")
  @Nullable String address;

  @Option(
      names = "--admin-cert",
      paramLabel = "FILE",
      description = "That server's certificate, unless Java trusts it.")
  @Nullable String certificate;

  @Option(names = "--json", description = "Prints one JSON object on each line.")
  boolean json;

  /** Gives the exit status. */
  abstract int run(AdminBlockingStub admin) throws IOException;

  @Override
  public final Integer call() throws IOException {
    AdminAccess access;
    try {
      access = findServer();
    } catch (IllegalArgumentException e) {
      throw new UsageException(Failures.describe(e));
    }
    try (AdminClient client = new AdminClient(access)) {
      return run(client.calls());
    } catch (StatusRuntimeException e) {
      throw new IOException(Columns.printable(explain(e.getStatus(), access)), e);
    } finally {
      out().flush();
    }
  }

  /** For a call that has no reason to take long. */
  static AdminBlockingStub promptly(AdminBlockingStub admin) {
    return admin.withDeadlineAfter(PATIENCE_SECONDS, SECONDS);
  }

  final PrintWriter out() {
    return requireNonNull(spec).commandLine().getOut();
  }

  final void printJson(Message message) throws InvalidProtocolBufferException {
    out()
        .println(
            JsonFormat.printer()
                .preservingProtoFieldNames()
                .alwaysPrintFieldsWithNoPresence()
                .omittingInsignificantWhitespace()
                .print(message));
  }

  private AdminAccess findServer() throws IOException {
    List<Setting> arguments = new ArrayList<>();
    if (dataDirectory != null) {
      arguments.add(new Setting("data-dir", dataDirectory, "--data-dir"));
    }
    if (defaultsFile != null) {
      arguments.add(new Setting(ServeSettings.DEFAULTS_FILE, defaultsFile, "--defaults-file"));
    }
    Map<String, List<String>> values =
        new ServeSettings(arguments, System.getenv(), warning -> {}).values();
    if (address == null) {
      checkArgument(certificate == null, "--admin-cert needs --admin");
      List<String> directory =
          values.getOrDefault("data-dir", List.of(ServeSettings.DEFAULT_DATA_DIRECTORY));
      return AdminAccess.readFrom(ServeOption.toPath(directory.get(0)));
    }
    checkArgument(dataDirectory == null, "give --admin or --data-dir, not both");
    checkArgument(address.matches("([\\w.-]+|\\[[\\w:.]+]):\\d+"), "--admin takes HOST:PORT");
    List<String> token = values.getOrDefault("admin-token", List.of());
    checkArgument(
        !token.isEmpty(), "--admin needs KEEPOPEN_ADMIN_TOKEN, or admin-token in an option file");
    return new AdminAccess(
        HostAndPort.fromString(address),
        AdminAccess.checkToken(token.get(0)),
        certificate == null ? null : Pem.readCertificates(ServeOption.toPath(certificate)).get(0));
  }

  private static String explain(Status status, AdminAccess access) {
    Throwable cause = status.getCause();
    String why =
        cause == null
            ? Objects.requireNonNullElse(status.getDescription(), status.getCode().name())
            : Failures.describe(Throwables.getRootCause(cause));
    return switch (status.getCode()) {
      case UNAVAILABLE, CANCELLED, UNKNOWN ->
          "cannot reach the server at " + access.address() + ": " + why;
      case DEADLINE_EXCEEDED -> "the server at " + access.address() + " did not answer in time";
      default -> why;
    };
  }
}
