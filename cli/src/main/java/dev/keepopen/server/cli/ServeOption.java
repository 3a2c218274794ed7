package dev.keepopen.server.cli;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import com.google.common.primitives.Ints;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.Variables;
import dev.keepopen.session.variables.Variable;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/**
 * An option of {@code serve}. The command line, the environment and option files share this table.
 *
 * @param label what the help calls the value
 * @param effect throws {@link IllegalArgumentException} for a bad value
 */
record ServeOption(
    String name, String label, String help, BiConsumer<Keepopen.Builder, String> effect) {
  private static final String SWITCH = "ON|OFF";

  static final ImmutableMap<String, ServeOption> ALL = Maps.uniqueIndex(table(), ServeOption::name);

  /** Whether the name alone means ON. */
  boolean isSwitch() {
    return label.equals(SWITCH);
  }

  /** Whether every mention counts, rather than the last. */
  boolean isRepeatable() {
    return List.of("engine", "engine-option", "init-file").contains(name);
  }

  /** Whether a reload makes a new value count. */
  boolean isReloadable() {
    return List.of("ssl-cert", "ssl-key", "ssl-ca", "engine", "engine-connections").contains(name);
  }

  private static List<ServeOption> table() {
    List<ServeOption> options = new ArrayList<>(serverOptions());
    options.addAll(managementOptions());
    for (Variable<?> variable : Variables.settable()) {
      options.add(
          new ServeOption(
              Setting.normalize(variable.name()),
              variable.type() == Boolean.class
                  ? SWITCH
                  : variable.type() == Long.class ? "N" : "TEXT",
              "Default: " + Variable.show(variable.defaultValue()).replace(",", ", "),
              (server, value) -> server.variable(variable.name(), value)));
    }
    return options;
  }

  private static List<ServeOption> serverOptions() {
    return List.of(
        path(
            "data-dir",
            "DIR",
            "Where the data and the generated certificate are kept. Default: keepopen-data",
            Keepopen.Builder::dataDirectory),
        number(
            "port",
            "The classic protocol's port; 0 picks a free one. Default: 3306",
            Keepopen.Builder::port),
        number(
            "mysqlx-port",
            "The X Protocol's port; 0 picks a free one. Default: 33060",
            Keepopen.Builder::xPort),
        new ServeOption(
            "bind-address",
            "HOST",
            "The address of both ports, or * for all. Default: 127.0.0.1",
            Keepopen.Builder::bindAddress),
        path("socket", "PATH", "A Unix socket for the classic protocol.", Keepopen.Builder::socket),
        path(
            "mysqlx-socket",
            "PATH",
            "A Unix socket for the X Protocol.",
            Keepopen.Builder::xSocket),
        new ServeOption(
            "proxy-protocol-networks",
            "LIST",
            "The addresses and subnets of balancers that may send a PROXY header.",
            Keepopen.Builder::proxyProtocolNetworks),
        new ServeOption(
            "root-password",
            "PW",
            "The embedded engine's root password, set at the first start. Default: a generated one",
            Keepopen.Builder::rootPassword),
        new ServeOption(
            "engine",
            "URL",
            "An external MariaDB or MySQL: mysql://user:password@host:port. Repeat it for the nodes"
                + " of a cluster, in order of preference.",
            Keepopen.Builder::engine),
        number(
            "engine-connections",
            "The most engine connections that run clients' statements.",
            Keepopen.Builder::engineConnections),
        number(
            "engine-connections-per-account",
            "The most of them that one account may have. Default: all",
            Keepopen.Builder::engineConnectionsPerAccount),
        number(
            "engine-wait-timeout",
            "The seconds that a statement waits for one while all are in use. Default: 10",
            (server, seconds) -> server.engineWaitTimeout(Duration.ofSeconds(seconds))),
        new ServeOption(
            "wait-for-engine",
            SWITCH,
            "Waits for an external engine that is down at the start. Default: OFF",
            (server, value) ->
                server.waitForEngine(Variable.bool("wait-for-engine", false).parse(value))),
        number(
            "engine-failover-timeout",
            "The seconds that statements and logins wait while no engine takes writes. Default: 30",
            (server, seconds) -> server.engineFailoverTimeout(Duration.ofSeconds(seconds))),
        toggle(
            "transaction-replay",
            "Runs an open transaction again when its engine connection is lost.",
            Keepopen.Builder::transactionReplay),
        toggle(
            "read-from-replicas",
            "Sends reads without side effects to the other engines.",
            Keepopen.Builder::readFromReplicas),
        number(
            "replica-max-lag",
            "The seconds that a replica may be behind and still get reads. Default: 10",
            (server, seconds) -> server.replicaMaxLag(Duration.ofSeconds(seconds))),
        toggle(
            "strict-sharing",
            "Trusts no definition or login of a moment ago; slower.",
            Keepopen.Builder::strictSharing),
        toggle(
            "mysql-mode",
            "Presents MariaDB as MySQL 8.4 and translates common spellings.",
            Keepopen.Builder::mysqlMode),
        path(
            "engine-basedir",
            "DIR",
            "A MariaDB or MySQL 8 installation to run in place of the bundled MariaDB.",
            Keepopen.Builder::engineBasedir),
        new ServeOption(
            "engine-option",
            "NAME=VALUE",
            "An option for the embedded engine. May be repeated.",
            Keepopen.Builder::engineOption),
        path(
            "init-file",
            "FILE",
            "SQL to run at every start, before clients are let in. May be repeated.",
            Keepopen.Builder::initFile),
        path(
            "ssl-cert",
            "FILE",
            "The certificate chain, in PEM. Default: a generated one",
            Keepopen.Builder::certificate),
        path(
            "ssl-key",
            "FILE",
            "Its private key. Default: the key in the certificate's file",
            Keepopen.Builder::privateKey),
        path(
            "ssl-ca",
            "FILE",
            "The authorities that may sign clients' certificates, in PEM. Default: none is asked for",
            Keepopen.Builder::clientAuthority),
        number(
            "server-id",
            "1 to 127; keeps the ids of servers over one engine apart. Default: 1",
            Keepopen.Builder::serverId));
  }

  private static List<ServeOption> managementOptions() {
    return List.of(
        number(
            "admin-port", "The admin API's port. Default: a free one", Keepopen.Builder::adminPort),
        new ServeOption(
            "admin-bind-address",
            "HOST",
            "Its address, or * for all. Default: 127.0.0.1",
            Keepopen.Builder::adminBindAddress),
        new ServeOption(
            "admin-token",
            "TOKEN",
            "What its callers must present. Default: a random one, kept in the data directory",
            Keepopen.Builder::adminToken),
        number(
            "metrics-port",
            "Serves Prometheus metrics on this port.",
            Keepopen.Builder::metricsPort),
        new ServeOption(
            "metrics-bind-address",
            "HOST",
            "Its address, or * for all. Default: 127.0.0.1",
            Keepopen.Builder::metricsBindAddress),
        number(
            "shutdown-grace",
            "Seconds that running statements get when the server stops. Default: 10",
            (server, seconds) -> server.shutdownGrace(Duration.ofSeconds(seconds))));
  }

  private static ServeOption toggle(
      String name, String help, BiConsumer<Keepopen.Builder, Boolean> effect) {
    return new ServeOption(
        name,
        SWITCH,
        help + " Default: OFF",
        (server, value) -> effect.accept(server, Variable.bool(name, false).parse(value)));
  }

  private static ServeOption number(
      String name, String help, BiConsumer<Keepopen.Builder, Integer> effect) {
    return new ServeOption(
        name,
        "N",
        help,
        (server, value) -> {
          Integer number = Ints.tryParse(value.strip());
          if (number == null) {
            throw new IllegalArgumentException(name + " is a whole number, not '" + value + "'");
          }
          effect.accept(server, number);
        });
  }

  private static ServeOption path(
      String name, String label, String help, BiConsumer<Keepopen.Builder, Path> effect) {
    return new ServeOption(
        name, label, help, (server, value) -> effect.accept(server, toPath(value)));
  }

  /** No shell expands {@code ~} in an option file, or after {@code =}. */
  static Path toPath(String value) {
    checkArgument(!value.isEmpty(), "the path is empty");
    return value.startsWith("~/")
        ? Path.of(System.getProperty("user.home"), value.substring(2))
        : Path.of(value);
  }
}
