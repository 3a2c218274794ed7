package dev.keepopen.server.shell;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.keepopen.server.files.Failures;
import dev.keepopen.server.options.OptionFileException;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Stack;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jline.terminal.spi.SystemStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IParameterPreprocessor;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The {@code mysql} client's way to name a server, in place of a {@code mysql://} URL. */
final class ConnectionOptions {
  @Option(names = "--host", paramLabel = "HOST", description = "Also -h HOST. Default: 127.0.0.1")
  @Nullable String host;

  @Option(
      names = {"-P", "--port"},
      paramLabel = "PORT",
      description = "The classic protocol's. Default: 3306")
  @Nullable Integer port;

  @Option(
      names = {"-u", "--user"},
      paramLabel = "USER",
      description = "Default: root")
  @Nullable String user;

  @Option(names = "--password", paramLabel = "PASSWORD", description = "Also -pPASSWORD.")
  @Nullable String password;

  @Option(names = "-p", description = "Asks for the password. So does a bare --password.")
  boolean askPassword;

  @Option(
      names = {"-D", "--database"},
      paramLabel = "SCHEMA",
      description = "The schema to use.")
  @Nullable String schema;

  @Option(
      names = {"-S", "--socket"},
      paramLabel = "PATH",
      description = "A Unix socket, in place of the host and port.")
  @Nullable String socket;

  @Option(
      names = "--defaults-file",
      paramLabel = "FILE",
      description = "Its [client] group gives what these options do not. Default: ~/.my.cnf")
  @Nullable Path defaultsFile;

  @Option(names = "--no-defaults", description = "Reads no option file.")
  boolean noDefaults;

  private boolean anyGiven() {
    return askPassword
        || Stream.of(host, port, user, password, schema, socket, defaultsFile)
            .anyMatch(Objects::nonNull);
  }

  /**
   * The URL that the command line stands for. As for {@code mysql}, an argument that is no URL
   * names the schema. A URL takes nothing from an option file, whose password is for another
   * server.
   */
  String url(String argument, CommandSpec command, Streams streams) throws IOException {
    if (argument.contains("://")) {
      if (anyGiven()) {
        throw new ParameterException(
            command.commandLine(), "give either a URL or options such as -h and -u, but not both");
      }
      return argument;
    }
    try {
      ClientDefaults file = defaults(streams);
      if (anyGiven() || file.namesServer()) {
        return url(argument, file, streams);
      }
      checkArgument(!argument.isEmpty(), "name a server with a URL, or with -h, -P or -u");
      return argument;
    } catch (OptionFileException | IllegalArgumentException e) {
      throw new ParameterException(command.commandLine(), Failures.describe(e));
    }
  }

  private ClientDefaults defaults(Streams streams) throws IOException {
    String home = streams.environment().get("HOME");
    Path usual = home == null ? null : Path.of(home, ".my.cnf");
    Path file = defaultsFile == null && usual != null && Files.exists(usual) ? usual : defaultsFile;
    return noDefaults || file == null ? ClientDefaults.NONE : ClientDefaults.read(file);
  }

  private String url(String argument, ClientDefaults file, Streams streams) throws IOException {
    StringJoiner parameters = new StringJoiner("&", "?", "").setEmptyValue("");
    file.parameters().forEach((name, value) -> parameters.add(name + "=" + encode(value)));
    String place = place(file);
    String secret = password(file, streams);
    return "mysql://%s%s@%s/%s%s"
        .formatted(
            encode(first(user, file.get("user"), "root")),
            secret == null ? "" : ":" + encode(secret),
            place,
            encode(first(schema, argument.isEmpty() ? file.get("database") : argument, "")),
            parameters);
  }

  /** The file's socket serves localhost, unless the command line asks for a port. */
  private String place(ClientDefaults file) {
    String name = first(host, file.get("host"), "");
    boolean local = port == null && (name.isEmpty() || name.equals("localhost"));
    String path = socket == null && local ? file.get("socket") : socket;
    return path != null
        ? encode(Path.of(path).toAbsolutePath().toString())
        : encode(name.isEmpty() ? "127.0.0.1" : name)
            + ":"
            + first(port, file.number("port"), 3306);
  }

  /** Null leaves it to {@link Target}, which looks in the environment. */
  private @Nullable String password(ClientDefaults file, Streams streams) throws IOException {
    boolean fromFile =
        password == null && !streams.environment().containsKey(Target.PASSWORD_VARIABLE);
    if (askPassword || (fromFile && file.standsAlone("password"))) {
      checkArgument(
          streams.isTerminal().test(SystemStream.Input),
          "-p asks at a terminal; here, set KEEPOPEN_PASSWORD instead");
      return Terminals.askPassword("Password: ");
    }
    return fromFile ? file.get("password") : password;
  }

  private static <T> T first(@Nullable T option, @Nullable T inFile, T fallback) {
    return option != null ? option : requireNonNullElse(inFile, fallback);
  }

  private static String encode(String part) {
    return URLEncoder.encode(part, UTF_8).replace("+", "%20");
  }

  /**
   * Respells what picocli cannot be told: {@code -h} is help unless a host follows, and a password
   * is never a separate argument.
   */
  static final class Spellings implements IParameterPreprocessor {
    @Override
    public boolean preprocess(
        Stack<String> arguments, CommandSpec command, ArgSpec unused, Map<String, Object> info) {
      // The next argument is on top.
      for (int i = arguments.size() - 1; i >= 0; i--) {
        String argument = arguments.get(i);
        OptionSpec option = command.optionsMap().get(argument);
        boolean valueFollows = i > 0 && !arguments.get(i - 1).matches("(?s)-.*|.*://.*");
        if (argument.equals("--password")) {
          arguments.set(i, "-p");
        } else if (argument.equals("-h") && valueFollows) {
          arguments.set(i, "--host");
        } else if (argument.matches("(?s)-[hp].+")) {
          arguments.set(
              i, (argument.startsWith("-h") ? "--host=" : "--password=") + argument.substring(2));
        } else if (option != null && option.arity().min() > 0) {
          i--;
        }
      }
      return false;
    }
  }
}
