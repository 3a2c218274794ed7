package dev.keepopen.classic.endpoint;

import static com.google.common.base.Preconditions.checkArgument;

import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.Greeting;
import dev.keepopen.classic.wire.LoginRequest;
import dev.keepopen.session.Command;
import dev.keepopen.session.Login;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.LimitVariables;
import dev.keepopen.sql.CharacterSet;
import io.netty.buffer.ByteBuf;
import java.security.KeyPair;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A connection's logins: the handshake with its TLS, and each change of user. */
final class ClientLogins {
  private final ClientConnection connection;
  private final ClassicEndpoint endpoint;
  private final AnswerWriter answers;
  private final Greeting greeting;
  private int collationId;
  private @Nullable LoginExchange exchange;
  private @Nullable ScheduledFuture<?> timeout;

  ClientLogins(ClientConnection connection, ClassicEndpoint endpoint, AnswerWriter answers) {
    this.connection = connection;
    this.endpoint = endpoint;
    this.answers = answers;
    greeting = endpoint.greeting(connection.session().id());
  }

  void greet() {
    greeting.write(connection.out.begin());
    connection.out.end();
    await(this::readHandshake);
  }

  /**
   * @param after gets the refusal, which has not been sent, or null once the OK has
   */
  void changeUser(LoginRequest request, Consumer<@Nullable SqlError> after) {
    logIn(request, Command.ChangeUser::new, after);
  }

  /** The connection is over. */
  void abandon() {
    stopTimeout();
    if (exchange != null) {
      exchange.abandon();
    }
  }

  Greeting greeting() {
    return greeting;
  }

  CompletableFuture<KeyPair> rsaKeys() {
    return endpoint.rsaKeys();
  }

  /** Sends what has been written, and gives the client limited time for its turn. */
  void await(Consumer<ByteBuf> receiver) {
    connection.out.flush();
    if (!connection.isOpen()) {
      return;
    }
    long seconds = endpoint.sessions().globals().get(LimitVariables.CONNECT_TIMEOUT);
    timeout = connection.eventLoop().schedule(connection::close, seconds, TimeUnit.SECONDS);
    connection.readNext(
        packet -> {
          stopTimeout();
          receiver.accept(packet);
        });
  }

  private void readHandshake(ByteBuf packet) {
    LoginRequest request;
    try {
      Capabilities agreed = LoginRequest.peekCapabilities(packet).sharedWith(greeting.offered());
      connection.agreeOn(agreed);
      checkArgument(agreed.has(Capabilities.PROTOCOL_41));
      if (agreed.has(Capabilities.SSL) && connection.tls() == null) {
        connection.startTls(endpoint.tls());
        await(this::readHandshake);
        return;
      }
      request = LoginRequest.readHandshake(packet, agreed);
    } catch (IndexOutOfBoundsException | IllegalArgumentException malformed) {
      throw ErrorCode.BAD_HANDSHAKE.exception();
    }
    logIn(
        request,
        Command.LogIn::new,
        refusal -> {
          if (refusal == null) {
            connection.startCommands(request.zstdLevel());
          } else {
            connection.failAndClose(refusal);
          }
        });
  }

  private void logIn(
      LoginRequest request, Function<Login, Command> command, Consumer<@Nullable SqlError> after) {
    collationId = request.collationId() == 0 ? collationId : request.collationId();
    CharacterSet names =
        endpoint.sessions().engine().collations().forClient(collationId).characterSet();
    String user = names.decode(request.user());
    String schema = names.decode(request.schema());
    int collation = collationId;
    exchange =
        new LoginExchange(
            connection,
            answers,
            this,
            endpoint
                .limits()
                .failedLogins()
                .open(connection.address(), user, connection.eventLoop()),
            proof -> command.apply(new Login(user, proof, schema, collation, request.attributes())),
            refusal -> {
              exchange = null;
              after.accept(refusal);
            });
    exchange.start(request.plugin(), request.authData());
  }

  private void stopTimeout() {
    if (timeout != null) {
      timeout.cancel(false);
      timeout = null;
    }
  }
}
