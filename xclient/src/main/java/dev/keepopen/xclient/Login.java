package dev.keepopen.xclient;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxConnection.Capabilities;
import dev.keepopen.proto.MysqlxConnection.CapabilitiesGet;
import dev.keepopen.proto.MysqlxConnection.CapabilitiesSet;
import dev.keepopen.proto.MysqlxConnection.Capability;
import dev.keepopen.proto.MysqlxSession.AuthenticateContinue;
import dev.keepopen.proto.MysqlxSession.AuthenticateStart;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.xclient.url.ServerUrl;
import dev.keepopen.xclient.url.ServerUrl.Demand;
import dev.keepopen.xclient.url.ServerUrl.Mechanism;
import dev.keepopen.xclient.url.SslMode;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import java.net.InetSocketAddress;
import java.net.UnixDomainSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Negotiates TLS and compression on a new connection, and logs in on it any number of times. */
final class Login {
  private static final int NOT_SUPPORTED = 1235;
  private static final int SALT_BYTES = 20;
  private static final Set<Integer> ACCESS_DENIED = Set.of(1045);

  /** The value is refused, the capability is unknown, or the algorithm is. */
  private static final Set<Integer> NOT_OFFERED = Set.of(5001, 5002, 5175);

  final Connection connection;
  private final ServerUrl url;
  private final String password;
  private boolean secure;
  private @Nullable Mechanism mechanism;
  private volatile long clientId;

  Login(Connection connection, ServerUrl url, String password) {
    this.connection = connection;
    this.url = url;
    this.password = password;
    secure = url.address() instanceof UnixDomainSocketAddress;
    mechanism = url.mechanism();
  }

  long clientId() {
    return clientId;
  }

  CompletableFuture<Void> negotiateTls(@Nullable SslContext context) {
    if (context == null) {
      return completedFuture(null);
    }
    CompletableFuture<Void> started =
        set("tls", true)
            .thenCompose(ok -> connection.startTls(newHandler(context)))
            .thenRun(() -> secure = true);
    return XException.recover(
        started,
        NOT_OFFERED,
        () ->
            url.sslMode() == SslMode.PREFERRED
                ? completedFuture(null)
                : refuse(XException.TLS_FAILED, "The server offers no TLS; see ssl-mode"));
  }

  CompletableFuture<Void> negotiateCompression() {
    return url.compression() == Demand.DISABLED ? completedFuture(null) : tryAlgorithm(0);
  }

  CompletableFuture<Map<String, Object>> capabilities() {
    return connection.send(
        ClientMessages.Type.CON_CAPABILITIES_GET,
        CapabilitiesGet.getDefaultInstance(),
        new Exchange<>(
            null,
            (exchange, last) -> {
              Map<String, Object> values = new LinkedHashMap<>();
              for (Capability each : last.parse(Capabilities.parser()).getCapabilitiesList()) {
                values.put(each.getName(), Values.toJava(each.getValue()));
              }
              return values;
            }));
  }

  /** Later logins go straight to the mechanism that worked. */
  CompletableFuture<Void> authenticate() {
    if (mechanism != null) {
      return authenticate(mechanism);
    }
    return secure
        ? authenticate(Mechanism.PLAIN)
        : XException.recover(
            authenticate(Mechanism.MYSQL41),
            ACCESS_DENIED,
            () -> authenticate(Mechanism.SHA256_MEMORY));
  }

  private CompletableFuture<Void> authenticate(Mechanism chosen) {
    AuthenticateStart.Builder start = AuthenticateStart.newBuilder().setMechName(chosen.name());
    if (chosen == Mechanism.PLAIN) {
      return secure
          ? finish(
              chosen,
              ClientMessages.Type.SESS_AUTHENTICATE_START,
              start.setAuthData(data(password)).build())
          : refuse(
              XException.TLS_FAILED, "PLAIN sends the password, so it needs TLS or a Unix socket");
    }
    Exchange<byte[]> challenge =
        new Exchange<>(
            null,
            (exchange, last) ->
                last.parse(AuthenticateContinue.parser()).getAuthData().toByteArray());
    return connection
        .send(ClientMessages.Type.SESS_AUTHENTICATE_START, start.build(), challenge)
        .thenCompose(salt -> prove(chosen, salt));
  }

  private CompletableFuture<Void> prove(Mechanism chosen, byte[] salt) {
    if (salt.length != SALT_BYTES) {
      throw Connection.malformed("its challenge has " + salt.length + " bytes");
    }
    String proof =
        chosen == Mechanism.MYSQL41
            ? Proofs.mysql41(password, salt)
            : Proofs.sha256Memory(password, salt);
    return finish(
        chosen,
        ClientMessages.Type.SESS_AUTHENTICATE_CONTINUE,
        AuthenticateContinue.newBuilder().setAuthData(data(proof)).build());
  }

  private CompletableFuture<Void> finish(
      Mechanism chosen, ClientMessages.Type type, MessageLite message) {
    Exchange<Integer> verdict = new Exchange<>(null, (exchange, last) -> last.type());
    return connection
        .send(type, message, verdict)
        .thenAccept(
            answer -> {
              if (answer != ServerMessages.Type.SESS_AUTHENTICATE_OK_VALUE) {
                throw Connection.malformed("it ended a login with a message of type " + answer);
              }
              mechanism = chosen;
              clientId = verdict.notices.clientId;
            });
  }

  private ByteString data(String proof) {
    return ByteString.copyFromUtf8(url.schema() + '\0' + url.user() + '\0' + proof);
  }

  private CompletableFuture<Void> tryAlgorithm(int index) {
    if (index == url.algorithms().size()) {
      return url.compression() == Demand.REQUIRED
          ? refuse(NOT_SUPPORTED, "The server offers no compression by " + url.algorithms())
          : completedFuture(null);
    }
    Algorithm algorithm = url.algorithms().get(index);
    return XException.recover(
        set("compression", Map.of("algorithm", algorithm.wireName()))
            .thenRun(() -> connection.startCompression(algorithm)),
        NOT_OFFERED,
        () -> tryAlgorithm(index + 1));
  }

  private SslHandler newHandler(SslContext context) {
    return url.address() instanceof InetSocketAddress inet
        ? context.newHandler(connection.channel.alloc(), inet.getHostString(), inet.getPort())
        : context.newHandler(connection.channel.alloc());
  }

  private CompletableFuture<Reply> set(String name, Object value) {
    Capability.Builder capability =
        Capability.newBuilder().setName(name).setValue(Values.any(value));
    return connection.send(
        ClientMessages.Type.CON_CAPABILITIES_SET,
        CapabilitiesSet.newBuilder()
            .setCapabilities(Capabilities.newBuilder().addCapabilities(capability))
            .build());
  }

  private static CompletableFuture<Void> refuse(int code, String message) {
    return failedFuture(XException.fatal(code, message));
  }
}
