package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.net.URLEncoder;
import java.util.Map;
import java.util.Objects;
import java.util.Stack;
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

  boolean anyGiven() {
    return askPassword || Stream.of(host, port, user, password, schema).anyMatch(Objects::nonNull);
  }

  /** The URL that the options stand for. As for {@code mysql}, an argument names the schema. */
  String url(String argument, CommandSpec command, Streams streams) throws IOException {
    if (argument.contains("://")) {
      throw new ParameterException(
          command.commandLine(), "give either a URL or -h, -P, -u, -p and -D, but not both");
    }
    if (askPassword && !streams.isTerminal().test(SystemStream.Input)) {
      throw new ParameterException(
          command.commandLine(), "-p asks at a terminal; here, set KEEPOPEN_PASSWORD instead");
    }
    String secret = askPassword ? Terminals.askPassword("Password: ") : password;
    return "mysql://%s%s@%s:%s/%s"
        .formatted(
            encode(requireNonNullElse(user, "root")),
            secret == null ? "" : ":" + encode(secret),
            encode(requireNonNullElse(host, "127.0.0.1")),
            requireNonNullElse(port, 3306),
            encode(requireNonNullElse(schema, argument)));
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
