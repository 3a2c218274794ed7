package dev.keepopen.classic.client;

import com.google.common.base.Suppliers;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.classic.link.LoginPlan;
import dev.keepopen.classic.link.ServerConnection;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.net.Transport;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.CharacterSet;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.handler.ssl.SslContext;
import java.net.SocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection to MySQL, MariaDB or Keepopen. It is safe to use from any thread, and pipelines
 * commands in the order of the calls. Futures complete, and sinks are called, on its event loop;
 * errors are {@link SqlException}s.
 */
public final class ClassicClient implements AutoCloseable {
  private static final Supplier<EventLoopGroup> SHARED_LOOP =
      Suppliers.memoize(() -> Transport.best().newEventLoops(1, "keepopen-classic-client", true));

  private final ServerConnection connection;
  private final EventLoop loop;
  private volatile List<StateChange> lastChanges = List.of();
  private volatile String schema;
  private volatile String characterSet = "utf8mb4";

  private ClassicClient(ServerConnection connection, EventLoop loop, String schema) {
    this.connection = connection;
    this.loop = loop;
    this.schema = schema;
    track(connection.lastOk());
  }

  /** Starts a client for an InetSocketAddress or a UnixDomainSocketAddress. */
  public static Builder to(SocketAddress address) {
    return new Builder(address);
  }

  /** The id from the server's greeting, which KILL takes. */
  public long connectionId() {
    return connection.threadId();
  }

  public String serverVersion() {
    return connection.serverVersion();
  }

  /** The default schema as last reported, or empty. */
  public String schema() {
    return schema;
  }

  /** The name of {@code character_set_client} as last reported. */
  public String characterSet() {
    return characterSet;
  }

  /** One tracker's entries in the last OK, in order. Empty if the server tracks nothing. */
  public List<StateChange> lastChanges(StateChange.Type type) {
    return lastChanges.stream().filter(change -> change.type() == type).toList();
  }

  /** Runs SQL, encoded in the current character set, and collects its results. */
  public CompletableFuture<List<Result>> query(String sql) {
    return run(new Command.Query(CharacterSet.named(characterSet).encode(sql)));
  }

  public CompletableFuture<Prepared> prepare(String sql) {
    ResultCollector collector = new ResultCollector();
    execute(new Command.Prepare(CharacterSet.named(characterSet).encode(sql)), collector);
    return collector.statement();
  }

  /** Runs any command and collects its results. */
  public CompletableFuture<List<Result>> run(Command command) {
    ResultCollector collector = new ResultCollector();
    execute(command, collector);
    return collector.results();
  }

  /** Streams a command's answer into a sink. */
  public void execute(Command command, ResultSink sink) {
    loop.execute(
        () -> {
          connection.send(
              command,
              new ForwardingSink(sink) {
                @Override
                protected Completion completed(Completion completion) {
                  if (command instanceof Command.ChangeUser change) {
                    schema = change.login().schema();
                    characterSet = "utf8mb4";
                  }
                  track(completion);
                  return completion;
                }
              });
          connection.flush();
        });
  }

  /** Completes once the connection is closed, by either side. */
  public CompletableFuture<Void> closed() {
    return connection.closed().copy();
  }

  /** Closes the connection without waiting. Commands not yet answered fail. */
  @Override
  public void close() {
    connection.close();
  }

  private void track(Completion completion) {
    lastChanges = completion.changes();
    for (StateChange change : completion.changes()) {
      if (change.type() == StateChange.Type.SCHEMA) {
        schema = change.value().toString();
      } else if (change.name().equals("character_set_client")) {
        characterSet = change.value().toString();
      }
    }
  }

  /** By default: root with no password, no schema, no TLS, and a loop that all clients share. */
  public static final class Builder {
    private final SocketAddress address;
    private Credential credential = Credential.of("root", "");
    private String schema = "";
    private @Nullable SslContext tls;
    private boolean tlsOptional;
    private boolean localFiles;
    private @Nullable EventLoopGroup loops;

    private Builder(SocketAddress address) {
      this.address = address;
    }

    @CanIgnoreReturnValue
    public Builder account(String user, String password) {
      credential = Credential.of(user, password);
      return this;
    }

    @CanIgnoreReturnValue
    public Builder schema(String name) {
      schema = name;
      return this;
    }

    /** Demands TLS, verified as the client context says. */
    @CanIgnoreReturnValue
    public Builder tls(SslContext context) {
      tls = context;
      tlsOptional = false;
      return this;
    }

    /** Encrypts if the server can, and takes any certificate. */
    @CanIgnoreReturnValue
    public Builder tlsIfOffered() {
      tls = ClassicLinkConnector.unverifiedTls();
      tlsOptional = true;
      return this;
    }

    /** Allows LOAD DATA LOCAL, whose file a sink's {@link ResultSink#requestFile} then gives. */
    @CanIgnoreReturnValue
    public Builder localFiles() {
      localFiles = true;
      return this;
    }

    @CanIgnoreReturnValue
    public Builder eventLoops(EventLoopGroup group) {
      loops = group;
      return this;
    }

    public CompletableFuture<ClassicClient> connect() {
      EventLoop loop = (loops == null ? SHARED_LOOP.get() : loops).next();
      ClassicLinkConnector connector = new ClassicLinkConnector(address, tls);
      LoginPlan plan = new LoginPlan(credential, schema, tlsOptional);
      LinkOptions options = new LinkOptions(false, true, localFiles, false, null, null, 0);
      return CompletableFuture.supplyAsync(() -> connector.open(loop, options, plan), loop)
          .thenCompose(opening -> opening)
          .thenApply(connection -> new ClassicClient(connection, loop, plan.schema()));
    }
  }
}
