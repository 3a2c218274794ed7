package dev.keepopen.server.shell;

import dev.keepopen.server.files.Failures;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import dev.keepopen.xclient.url.ServerUrl;
import java.io.IOException;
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
  private static final String PASSWORD_VARIABLE = "KEEPOPEN_PASSWORD";

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  @Parameters(
      index = "0",
      paramLabel = "URL",
      description =
          "SCHEME://user@host:port/schema. A password comes from the URL, from "
              + PASSWORD_VARIABLE
              + ", or from a prompt.")
  String text = "";

  ServerUrl url() {
    try {
      ServerUrl url = ServerUrl.parse(text);
      url.newTlsContext(); // A bad ssl-ca file is a mistake in the arguments too.
      return url;
    } catch (IllegalArgumentException e) {
      throw misuse(Failures.describe(e));
    }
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
    String given =
        url.password() != null ? url.password() : streams.environment().get(PASSWORD_VARIABLE);
    try {
      return opener.open(given == null ? "" : given);
    } catch (ServerFailure e) {
      if (given != null || e.code != ACCESS_DENIED) {
        throw e;
      }
      if (!streams.isTerminal().test(SystemStream.Input)) {
        throw new IOException(e.getMessage() + "; set " + PASSWORD_VARIABLE, e);
      }
      return opener.open(Terminals.askPassword("Password for " + url.user() + ": "));
    }
  }

  ParameterException misuse(String message) {
    return new ParameterException(Objects.requireNonNull(command).commandLine(), message);
  }
}
