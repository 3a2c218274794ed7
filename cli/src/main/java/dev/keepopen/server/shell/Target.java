package dev.keepopen.server.shell;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.files.Failures;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import dev.keepopen.xclient.url.ServerUrl;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import org.jline.terminal.spi.SystemStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The server that a command was given, and the search for its password. */
final class Target {
  /** Logs in with a password. */
  interface Opener<T> {
    T open(String password) throws IOException;
  }

  private static final int ACCESS_DENIED = 1045;
  static final String PASSWORD_VARIABLE = "KEEPOPEN_PASSWORD";
  static final String HELP =
      "SCHEME://user@host:port/schema. A password comes from the URL, from "
          + PASSWORD_VARIABLE
          + ", or from a prompt.";

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  @Parameters(index = "0", paramLabel = "URL", description = HELP)
  String text = "";

  private String passwordVariable = PASSWORD_VARIABLE;
  private String promptSuffix = "";

  /** For a command that takes its URL itself. */
  static Target of(CommandSpec command, String url) {
    Target target = new Target();
    target.command = command;
    target.text = url;
    return target;
  }

  /** One of a command's several servers, whose own variable comes before the common one. */
  static Target of(CommandSpec command, String url, String passwordVariable) {
    Target target = of(command, url);
    target.passwordVariable = passwordVariable;
    target.promptSuffix = " at " + target.url();
    return target;
  }

  ServerUrl url() {
    try {
      ServerUrl url = ServerUrl.parse(text);
      url.newTlsContext(); // A bad ssl-ca file is a mistake in the arguments too.
      return url;
    } catch (IllegalArgumentException e) {
      throw misuse(Failures.describe(e));
    }
  }

  String requireSchema() {
    String schema = url().schema();
    if (schema.isEmpty()) {
      throw misuse("the URL must name a schema, as in mysqlx://user@host/schema");
    }
    return schema;
  }

  XConnector xConnector() {
    if (!url().xProtocol()) {
      throw misuse("this command needs a mysqlx:// URL");
    }
    return XClient.to(text);
  }

  XClient connectX(Streams streams) throws IOException {
    XConnector connector = xConnector();
    return logIn(streams, password -> ServerFailure.await(connector.password(password).connect()));
  }

  /** Asks for a password only if none was given and the account turns out to need one. */
  <T> T logIn(Streams streams, Opener<T> opener) throws IOException {
    ServerUrl url = url();
    Map<String, String> environment = streams.environment();
    String variable =
        environment.containsKey(passwordVariable) ? passwordVariable : PASSWORD_VARIABLE;
    String given = url.password() != null ? url.password() : environment.get(variable);
    try {
      return opener.open(given == null ? "" : given);
    } catch (ServerFailure e) {
      if (given != null || e.code() != ACCESS_DENIED) {
        throw e;
      }
      if (!streams.isTerminal().test(SystemStream.Input)) {
        throw new IOException(e.getMessage() + "; set " + passwordVariable, e);
      }
      return opener.open(Terminals.askPassword("Password for " + url.user() + promptSuffix + ": "));
    }
  }

  ParameterException misuse(String message) {
    return new ParameterException(Objects.requireNonNull(command).commandLine(), message);
  }
}
