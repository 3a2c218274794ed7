package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.AuthPackets;
import dev.keepopen.classic.wire.LoginRequest;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.Scrambles;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.buffer.ByteBuf;
import java.security.GeneralSecurityException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The client's part in a login, from its first answer to the server's OK or ERR. */
class Authentication implements Exchange {
  private static final int UTF8MB4_GENERAL = 45; // Every engine has it.
  private static final String ED25519 = "client_ed25519";
  private static final int ED25519_SIGNATURE_LENGTH = 64;

  final ServerConnection connection;
  private final Credential credential;
  private final String schema;
  private final CompletableFuture<Void> outcome = new CompletableFuture<>();
  private String plugin = AuthPackets.NATIVE;
  private boolean skippedEd25519;
  private @Nullable SqlError refusal;

  Authentication(ServerConnection connection, Credential credential, String schema) {
    this.connection = connection;
    this.credential = credential;
    this.schema = schema;
  }

  /** After a failure the connection is closed. */
  final CompletableFuture<Void> outcome() {
    return outcome;
  }

  final LoginRequest firstRequest() {
    boolean sha2 = connection.greeting().plugin().equals(AuthPackets.CACHING_SHA2);
    plugin = sha2 && credential.password() != null ? AuthPackets.CACHING_SHA2 : AuthPackets.NATIVE;
    int collation = connection.options().collationId();
    return new LoginRequest(
        collation == 0 ? UTF8MB4_GENERAL : collation,
        Bytes.utf8(credential.user()),
        firstResponse(),
        Bytes.utf8(schema),
        plugin,
        Map.of(),
        0);
  }

  @Override
  public boolean accept(ByteBuf packet) {
    try {
      switch (Wire.firstByte(packet)) {
        case StatusPackets.OK -> {
          connection.readOk(packet);
          return true;
        }
        case StatusPackets.ERR -> throw new SqlException(StatusPackets.readError(packet));
        case AuthPackets.SWITCH -> switchPlugin(packet.skipBytes(1));
        case AuthPackets.MORE_DATA -> proceed(Wire.readRest(packet.skipBytes(1)));
        default -> throw new IllegalArgumentException("unexpected packet during login");
      }
      return false;
    } catch (SqlException refused) {
      refusal =
          skippedEd25519 && EngineCodes.isAccessDenied(refused.error())
              ? unsupported(ED25519).error()
              : refused.error();
      return true;
    }
  }

  @Override
  public final void finish() {
    if (refusal == null) {
      outcome.complete(null);
    } else {
      connection.abort("the login was refused");
      fail(refusal);
    }
  }

  @Override
  public final void fail(SqlError error) {
    outcome.completeExceptionally(new SqlException(error));
  }

  private void switchPlugin(ByteBuf request) {
    plugin = Wire.readTerminated(request).toString();
    skippedEd25519 = false;
    if (request.readableBytes() >= Scrambles.NONCE_LENGTH) {
      connection.setNonce(Bytes.read(request, Scrambles.NONCE_LENGTH));
    }
    connection.answer(firstResponse());
  }

  private Bytes firstResponse() {
    return switch (plugin) {
      case AuthPackets.NATIVE ->
          Scrambles.nativeResponse(credential.passwordSha1(), connection.nonce());
      case AuthPackets.CACHING_SHA2 ->
          password().isEmpty()
              ? Bytes.EMPTY
              : Scrambles.sha2Response(password(), connection.nonce());
      case AuthPackets.SHA256 -> passwordOrKeyRequest(AuthPackets.SHA256_SEND_KEY);
      case ED25519 -> {
        // After a wrong signature MariaDB goes on to the account's next plug-in, if it has one.
        skippedEd25519 = true;
        yield Bytes.wrap(new byte[ED25519_SIGNATURE_LENGTH]);
      }
      default -> throw unsupported(plugin);
    };
  }

  private static SqlException unsupported(String plugin) {
    return ErrorCode.NOT_SUPPORTED.exception("the login plug-in " + plugin);
  }

  private void proceed(Bytes data) {
    if (data.length() > 1) {
      try {
        connection.answer(AuthPackets.encrypt(password(), connection.nonce(), data));
      } catch (GeneralSecurityException e) {
        throw new IllegalArgumentException("the server's RSA key cannot encrypt the password", e);
      }
    } else if (data.at(0) == AuthPackets.SHA2_SEND_PASSWORD) {
      connection.answer(passwordOrKeyRequest(AuthPackets.SHA2_SEND_KEY));
    }
  }

  private Bytes passwordOrKeyRequest(int keyRequest) {
    boolean inClear =
        password().isEmpty()
            || (plugin.equals(AuthPackets.SHA256) ? connection.hasTls() : connection.isPrivate());
    return inClear
        ? AuthPackets.terminated(password())
        : Bytes.wrap(new byte[] {(byte) keyRequest});
  }

  private Bytes password() {
    Bytes password = credential.password();
    if (password == null) {
      throw ErrorCode.ACCESS_DENIED.exception(credential.user(), "this server", "YES");
    }
    return password;
  }
}
