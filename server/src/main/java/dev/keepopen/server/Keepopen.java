package dev.keepopen.server;

import static com.google.common.base.Preconditions.checkArgument;
import static com.google.common.base.Preconditions.checkState;
import static dev.keepopen.server.net.Addresses.checkPort;
import static dev.keepopen.server.net.Addresses.resolve;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Streams;
import dev.keepopen.server.admin.AdminAccess;
import dev.keepopen.server.admin.AdminSettings;
import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.net.Networks;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.session.Command;
import dev.keepopen.session.Internal;
import dev.keepopen.session.LocalSession;
import dev.keepopen.session.Login;
import dev.keepopen.session.SessionEngine;
import dev.keepopen.session.cluster.ClusterSettings;
import dev.keepopen.session.core.SessionSettings;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.SqlBuilder;
import io.netty.util.concurrent.EventExecutor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A running server, with both protocols and an engine. Safe to use from any thread.
 *
 * <pre>{@code
 * try (Keepopen server = Keepopen.builder().initSql("CREATE DATABASE shop").start();
 *     Connection connection = DriverManager.getConnection(server.jdbcUrl("shop"))) {
 *   ...
 * }
 * }</pre>
 */
public final class Keepopen implements AutoCloseable {
  private final Settings settings;
  private final Lifecycle lifecycle = new Lifecycle();
  private final Assembly assembly;

  private Keepopen(Settings settings, Reloader.Source source) {
    this.settings = settings;
    assembly = lifecycle.start(settings, source);
  }

  /** Unless told otherwise: free ports on loopback, and the embedded engine on temporary data. */
  public static Builder builder() {
    return new Builder();
  }

  /** The classic protocol's address, with the port that was bound. */
  public InetSocketAddress classicAddress() {
    return new InetSocketAddress(settings.bindAddress(), assembly.classicPort());
  }

  /** The X Protocol's address, with the port that was bound. */
  public InetSocketAddress xAddress() {
    return new InetSocketAddress(settings.bindAddress(), assembly.xPort());
  }

  /** The classic protocol's Unix socket, if it was given one. */
  public Optional<Path> socket() {
    return Optional.ofNullable(settings.classic().socket());
  }

  /** The X Protocol's Unix socket, if it was given one. */
  public Optional<Path> xSocket() {
    return Optional.ofNullable(settings.x().socket());
  }

  /** The admin API's address, if it was given a port. */
  public Optional<InetSocketAddress> adminAddress() {
    return assembly.management().adminAddress();
  }

  /** Where metrics are served, if they were given a port. */
  public Optional<InetSocketAddress> metricsAddress() {
    return assembly.management().metricsAddress();
  }

  /** The account in this server's URLs: root, or the one in an external engine's URL. */
  public String user() {
    return assembly.backend().user();
  }

  /**
   * That account's password, as it was given or generated.
   *
   * @throws IllegalStateException if an earlier start was given the password and this one was not
   */
  public String password() {
    String password = assembly.backend().password();
    if (password == null) {
      throw new IllegalStateException("the root password is not known; set rootPassword");
    }
    return password;
  }

  /** For Connector/J, with the account and its password. The schema may be empty. */
  public String jdbcUrl(String schema) {
    return urls().jdbc(classicAddress(), schema);
  }

  /** A {@code mysql://} URL with the account and its password. The schema may be empty. */
  public String classicUrl(String schema) {
    return urls().withScheme("mysql", classicAddress(), schema);
  }

  /** For the X DevAPI, with the account and its password. The schema may be empty. */
  public String xUrl(String schema) {
    return urls().withScheme("mysqlx", xAddress(), schema);
  }

  /** The certificate that both endpoints present, in PEM, for clients that verify it. */
  public Path certificate() {
    return assembly.reloader().identity().files().certificate();
  }

  /** Sessions with no socket in between, for Java code and for protocols of your own. */
  public SessionEngine sessions() {
    return assembly.sessions();
  }

  /** Where the root password is kept, if this start generated it. */
  @Internal
  public Optional<Path> newPasswordFile() {
    return Optional.ofNullable(assembly.backend().newPasswordFile());
  }

  /** Reloads in the background, and logs the outcome. */
  @Internal
  public void reload() {
    assembly.reloader().reloadAll();
  }

  /** Creates the schema as {@link #user()}, unless it exists. */
  @Internal
  public void createSchema(String name) {
    SqlBuilder sql = assembly.sessions().engine().standardSyntax().builder();
    try (LocalSession session =
        LocalSession.open(sessions(), Login.withPassword(user(), password(), ""))) {
      session.run(new Command.Query(sql.sql("CREATE DATABASE IF NOT EXISTS ").name(name).build()));
    }
  }

  /** Waits until the server has stopped, by {@link #close} or by a client's SHUTDOWN. */
  public void awaitTermination() throws InterruptedException {
    lifecycle.awaitTermination();
  }

  /**
   * Ends all sessions, stops the embedded engine and deletes temporary data, and returns when that
   * is done. It may be called again, but not on one of the server's event loops.
   */
  @Override
  public void close() {
    checkState(
        Streams.stream(sessions().eventLoops()).noneMatch(EventExecutor::inEventLoop),
        "close() would wait for the event loop that called it");
    lifecycle.close();
  }

  private ClientUrls urls() {
    return new ClientUrls(user(), password());
  }

  /** Where a reload reads the settings. */
  @Internal
  public interface SettingsSource {
    /** The notes are for the operator. A bad setting throws IllegalArgumentException. */
    Builder read(Consumer<String> notes) throws IOException;
  }

  /** A server's settings. A bad one throws {@link IllegalArgumentException}. */
  public static final class Builder {
    private @Nullable Path dataDirectory;
    private InetAddress bindAddress = InetAddress.getLoopbackAddress();
    private int port;
    private int xPort;
    private @Nullable Path socket;
    private @Nullable Path xSocket;
    private @Nullable String rootPassword;
    private final List<EngineUrl> engines = new ArrayList<>();
    private boolean strictSharing;
    private Duration failOverTimeout = ClusterSettings.DEFAULT.failOverTimeout();
    private boolean transactionReplay;
    private boolean readFromReplicas;
    private Duration replicaMaxLag = ClusterSettings.DEFAULT.maxLag();
    private boolean mysqlMode;
    private boolean untilJvmExit;
    private Duration engineWaitTimeout = SessionSettings.DEFAULT_LINK_WAIT;
    private int engineConnections;
    private int connectionsPerAccount;
    private @Nullable Path engineBasedir;
    private final List<String> engineOptions = new ArrayList<>();
    private @Nullable Path certificate;
    private @Nullable Path privateKey;
    private @Nullable Path clientAuthority;
    private boolean waitForEngine;
    private int serverId = 1;
    private Networks proxies = Networks.NONE;
    private @Nullable SettingsSource source;
    private InetAddress adminHost = InetAddress.getLoopbackAddress();
    private @Nullable Integer adminPort;
    private @Nullable String adminToken;
    private InetAddress metricsHost = InetAddress.getLoopbackAddress();
    private @Nullable Integer metricsPort;
    private Duration shutdownGrace = Duration.ZERO;
    private final Map<Variable<?>, String> variables = new LinkedHashMap<>();
    private final List<InitScript> initScripts = new ArrayList<>();

    private Builder() {}

    /** Keeps the data there, across restarts. It must be new, empty or Keepopen's. */
    public Builder dataDirectory(Path directory) {
      dataDirectory = directory.toAbsolutePath();
      return this;
    }

    /** The address of both ports: a name, an IP address, or {@code *} for all. */
    public Builder bindAddress(String host) {
      bindAddress = resolve(host);
      return this;
    }

    /** The classic protocol's port; 0 picks a free one. */
    public Builder port(int port) {
      this.port = checkPort(port);
      return this;
    }

    /** The X Protocol's port; 0 picks a free one. */
    public Builder xPort(int port) {
      xPort = checkPort(port);
      return this;
    }

    /** Also serves the classic protocol on a Unix socket. */
    public Builder socket(Path path) {
      socket = path.toAbsolutePath();
      return this;
    }

    /** Also serves the X Protocol on a Unix socket. */
    public Builder xSocket(Path path) {
      xSocket = path.toAbsolutePath();
      return this;
    }

    /**
     * The password that the embedded engine's {@code root@localhost} gets at the first start, in
     * place of a generated one. Later starts only use it, for URLs and init scripts.
     */
    public Builder rootPassword(String password) {
      rootPassword = password;
      return this;
    }

    /**
     * Uses an external MariaDB or MySQL: {@code mysql://user:password@host:port}, optionally with
     * {@code ?ssl-mode=VERIFY_IDENTITY&ssl-ca=FILE}. Several calls name the nodes of one cluster,
     * in order of preference.
     */
    public Builder engine(String url) {
      EngineUrl node = EngineUrl.parse(url);
      checkArgument(
          engines.stream().noneMatch(other -> other.address().equals(node.address())),
          "the engine at %s is named twice",
          node.address());
      engines.add(node);
      return this;
    }

    /** How long a statement waits for an engine connection while all are in use; 10 s if unset. */
    public Builder engineWaitTimeout(Duration timeout) {
      checkArgument(timeout.toSeconds() >= 1, "the wait for an engine connection is at least 1 s");
      engineWaitTimeout = timeout;
      return this;
    }

    /**
     * Reads a session's whole state before each hand-over and has the engine check each login. That
     * is slower, but a trigger, view or grant made directly on the engine counts at once, not
     * within a second.
     */
    public Builder strictSharing(boolean strict) {
      strictSharing = strict;
      return this;
    }

    /** How long statements and logins wait while no engine takes writes; 30 s if unset. */
    public Builder engineFailoverTimeout(Duration timeout) {
      checkArgument(!timeout.isNegative(), "the wait for a writer must not be negative");
      failOverTimeout = timeout;
      return this;
    }

    /** Runs an open transaction again when its engine connection is lost, if every answer stays. */
    public Builder transactionReplay(boolean enabled) {
      transactionReplay = enabled;
      return this;
    }

    /** Sends reads without side effects to the engines other than the writer. */
    public Builder readFromReplicas(boolean enabled) {
      readFromReplicas = enabled;
      return this;
    }

    /** How far a replica may be behind the writer and still get reads; 10 s if unset. */
    public Builder replicaMaxLag(Duration lag) {
      checkArgument(lag.toSeconds() >= 1, "a replica's lag limit is at least 1 s");
      replicaMaxLag = lag;
      return this;
    }

    /**
     * Presents a MariaDB engine as MySQL 8.4, and translates common MySQL spellings for it. It
     * changes nothing about a MySQL engine, except that an embedded one gets named time zones.
     */
    public Builder mysqlMode(boolean on) {
      mysqlMode = on;
      return this;
    }

    /** Caps the engine connections that run clients' statements. */
    public Builder engineConnections(int count) {
      checkArgument(count >= 1, "at least 1 engine connection is needed, not %s", count);
      engineConnections = count;
      return this;
    }

    /**
     * Has {@link #start} wait for an external engine that is down, for as long as that takes.
     * Clients get error 1429 meanwhile. A refused service account still fails the start.
     */
    public Builder waitForEngine(boolean wait) {
      waitForEngine = wait;
      return this;
    }

    /**
     * The authorities, in PEM, that may sign clients' certificates. Accounts with {@code REQUIRE
     * X509}, {@code SUBJECT} or {@code ISSUER} need it.
     */
    public Builder clientAuthority(Path file) {
      clientAuthority = file;
      return this;
    }

    /**
     * Caps how many engine connections one account may have, so that it cannot starve the others.
     */
    public Builder engineConnectionsPerAccount(int count) {
      checkArgument(count >= 1, "an account needs at least 1 engine connection, not %s", count);
      connectionsPerAccount = count;
      return this;
    }

    /** Runs the MariaDB or MySQL 8 installed there in place of the bundled MariaDB. */
    public Builder engineBasedir(Path directory) {
      engineBasedir = directory;
      return this;
    }

    /** Adds an option for the embedded engine, such as {@code innodb-buffer-pool-size=1G}. */
    public Builder engineOption(String option) {
      engineOptions.add(EmbeddedEngine.toArgument(option));
      return this;
    }

    /** The certificate chain for TLS, in PEM, in place of a generated one. */
    public Builder certificate(Path file) {
      certificate = file.toAbsolutePath();
      return this;
    }

    /** The certificate's key, in PEM, unless it is in the certificate's file. */
    public Builder privateKey(Path file) {
      privateKey = file.toAbsolutePath();
      return this;
    }

    /** From 1 to 127. Servers over one engine need different ones, to keep their ids apart. */
    public Builder serverId(int id) {
      checkArgument(id >= 1 && id <= 127, "the server id is from 1 to 127, not %s", id);
      serverId = id;
      return this;
    }

    /**
     * Accepts PROXY headers from these addresses and subnets, such as {@code "10.0.0.0/8,::1"}.
     * {@code localhost} stands for the Unix sockets.
     */
    public Builder proxyProtocolNetworks(String list) {
      proxies = Networks.parse(list);
      return this;
    }

    /** Without it, a reload has the settings of the start, and only reads their files again. */
    @Internal
    public Builder reloadFrom(SettingsSource source) {
      this.source = source;
      return this;
    }

    /** Serves the gRPC admin API on this port; 0 picks a free one. */
    public Builder adminPort(int port) {
      adminPort = checkPort(port);
      return this;
    }

    /** The admin port's address, in place of loopback. */
    public Builder adminBindAddress(String host) {
      adminHost = resolve(host);
      return this;
    }

    /** What the admin API's callers must present, in place of a random token. */
    public Builder adminToken(String token) {
      adminToken = AdminAccess.checkToken(token);
      return this;
    }

    /** Serves Prometheus metrics on this port; 0 picks a free one. */
    public Builder metricsPort(int port) {
      metricsPort = checkPort(port);
      return this;
    }

    /** The metrics port's address, in place of loopback. */
    public Builder metricsBindAddress(String host) {
      metricsHost = resolve(host);
      return this;
    }

    /** How long running statements may go on when the server stops. Default: not at all. */
    public Builder shutdownGrace(Duration grace) {
      checkArgument(
          !grace.isNegative() && grace.compareTo(Duration.ofDays(1)) <= 0,
          "the grace period is from 0 to 86400 seconds");
      shutdownGrace = grace;
      return this;
    }

    /** Sets one of Keepopen's own global variables, such as {@code mysqlx_wait_timeout}. */
    public Builder variable(String name, String value) {
      Variable<?> variable = Variables.named(name);
      variables.put(variable, Variable.show(variable.parse(value)));
      return this;
    }

    /**
     * For a server that nobody closes. It does not keep the JVM alive, and goes on serving while
     * the application's shutdown hooks run. The engine's watchdog clears up afterwards.
     */
    @Internal
    public Builder untilJvmExit() {
      untilJvmExit = true;
      return this;
    }

    /** Adds a script that runs at every start as {@link #user()}, before clients are let in. */
    public Builder initFile(Path script) {
      initScripts.add(new InitScript(script));
      return this;
    }

    /** Adds a script, given as text; see {@link #initFile}. */
    public Builder initSql(String script) {
      initScripts.add(new InitScript(script));
      return this;
    }

    /**
     * Returns once both protocols are served. The builder can be used again.
     *
     * @throws IllegalArgumentException if settings contradict each other
     * @throws StartupException if the server cannot start
     */
    public Keepopen start() {
      Settings settings = settings();
      SettingsSource later = source;
      return new Keepopen(
          settings, notes -> later == null ? settings : later.read(notes).settings());
    }

    private Settings settings() {

      checkArgument(certificate != null || privateKey == null, "ssl-key needs ssl-cert");
      return new Settings(
          dataDirectory,
          bindAddress,
          new Settings.Binding(port, socket),
          new Settings.Binding(xPort, xSocket),
          ImmutableList.copyOf(engines),
          new EmbeddedEngine.Settings(
              new Cache(Cache.defaultRoot()),
              engineBasedir,
              rootPassword,
              List.copyOf(engineOptions),
              engineConnections,
              mysqlMode,
              clientAuthority != null),
          engineConnections,
          connectionsPerAccount,
          engineWaitTimeout,
          waitForEngine,
          strictSharing,
          new ClusterSettings(failOverTimeout, transactionReplay, readFromReplicas, replicaMaxLag),
          certificate == null
              ? null
              : new Identity(certificate, privateKey == null ? certificate : privateKey),
          clientAuthority,
          serverId,
          ImmutableMap.copyOf(variables),
          ImmutableList.copyOf(initScripts),
          untilJvmExit,
          proxies,
          new Management.Options(
              adminPort == null
                  ? null
                  : new AdminSettings(new InetSocketAddress(adminHost, adminPort), adminToken),
              metricsPort == null ? null : new InetSocketAddress(metricsHost, metricsPort),
              shutdownGrace));
    }
  }
}
