package dev.keepopen.classic.endpoint;

import dev.keepopen.classic.wire.AuthPackets;
import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.Greeting;
import dev.keepopen.classic.wire.Wire;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Proof;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.FailedLogins;
import io.netty.buffer.ByteBuf;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** Asks a client for proofs until the session can check one, in a login or a change of user. */
final class LoginExchange extends DiscardingSink {
  private static final int MAX_ROUNDS = 4;

  private final ClientConnection connection;
  private final AnswerWriter answers;
  private final Greeting greeting;
  private final ClientLogins logins;
  private final FailedLogins.Attempts attempts;
  private final Function<Proof, Command> command;
  private final Consumer<@Nullable SqlError> after;

  private int rounds;
  private boolean onFastPath;
  private Proof.@Nullable Method needed;
  private @Nullable SqlError refusal;

  /**
   * @param after gets the refusal, which has not been sent, or null once the OK has
   */
  LoginExchange(
      ClientConnection connection,
      AnswerWriter answers,
      ClientLogins logins,
      FailedLogins.Attempts attempts,
      Function<Proof, Command> command,
      Consumer<@Nullable SqlError> after) {
    this.connection = connection;
    this.answers = answers;
    this.greeting = logins.greeting();
    this.logins = logins;
    this.attempts = attempts;
    this.command = command;
    this.after = after;
  }

  /** The whole exchange is one attempt. */
  void start(String plugin, Bytes response) {
    attempts.begin(
        blocked -> {
          if (blocked == null) {
            proceed(plugin, response);
          } else {
            finish(blocked);
          }
        });
  }

  private void proceed(String plugin, Bytes response) {
    // A client that prefers another plug-in than the greeting's may send nothing at first.
    boolean withheld = response.isEmpty() && !plugin.equals(greeting.plugin());
    if (withheld && connection.agreed().has(Capabilities.PLUGIN_AUTH)) {
      switchTo(isKnown(plugin) ? plugin : greeting.plugin());
    } else {
      check(plugin, response);
    }
  }

  /** Being asked for another proof has already told the client that its guess may be wrong. */
  void abandon() {
    if (refusal != null) {
      attempts.end(refusal);
    }
    attempts.close();
  }

  private void finish(@Nullable SqlError outcome) {
    // A client that cannot be asked again has learned as much as one that gives up.
    attempts.end(outcome == null || refusal == null ? outcome : refusal);
    attempts.close();
    after.accept(outcome);
  }

  private static boolean isKnown(String plugin) {
    return plugin.equals(AuthPackets.NATIVE) || plugin.equals(AuthPackets.CACHING_SHA2);
  }

  private void check(String plugin, Bytes response) {
    if (!isKnown(plugin)) {
      switchTo(greeting.plugin());
    } else if (AuthPackets.withoutTerminator(response).isEmpty()) {
      offer(new Proof.Password(Bytes.EMPTY));
    } else if (plugin.equals(AuthPackets.NATIVE)) {
      offer(new Proof.NativeScramble(greeting.nonce(), response));
    } else {
      offer(new Proof.Sha2Scramble(greeting.nonce(), response));
    }
  }

  private void offer(Proof proof) {
    onFastPath = proof instanceof Proof.Sha2Scramble;
    needed = null;
    connection.session().execute(command.apply(proof), this);
  }

  @Override
  public void ok(Completion completion) {
    refusal = null;
    if (onFastPath) {
      sendMoreData(Bytes.wrap(new byte[] {AuthPackets.SHA2_FAST_PATH_PASSED}));
    }
    answers.ok(withCertificateProof(completion));
  }

  private Completion withCertificateProof(Completion ok) {
    SSLSession tls = connection.tls();
    Bytes passwordSha1 = connection.session().passwordSha1();
    if (tls == null || passwordSha1.isEmpty() || greeting.offered().has(Capabilities.MYSQL)) {
      return ok;
    }
    Bytes proof = CertificateProof.of(passwordSha1, greeting.nonce(), tls);
    return new Completion(0, 0, ok.status(), ok.warnings(), proof, ok.changes());
  }

  @Override
  public void error(SqlError error) {
    refusal = error;
  }

  @Override
  public void needsProof(Proof.Method method, SqlError denial) {
    refusal = denial;
    needed = ++rounds < MAX_ROUNDS ? method : null;
  }

  @Override
  public void done() {
    if (needed == null) {
      finish(refusal);
    } else if (needed == Proof.Method.PASSWORD) {
      sendMoreData(Bytes.wrap(new byte[] {AuthPackets.SHA2_SEND_PASSWORD}));
      await(this::readPassword);
    } else {
      switchTo(
          needed == Proof.Method.NATIVE_SCRAMBLE ? AuthPackets.NATIVE : AuthPackets.CACHING_SHA2);
    }
  }

  private void switchTo(String plugin) {
    if (!connection.agreed().has(Capabilities.PLUGIN_AUTH)) {
      finish(ErrorCode.UNSUPPORTED_AUTHENTICATION.error());
      return;
    }
    ByteBuf packet = connection.out.begin().writeByte(AuthPackets.SWITCH);
    Wire.writeTerminated(packet, Bytes.utf8(plugin));
    Wire.writeTerminated(packet, greeting.nonce());
    connection.out.end();
    await(response -> check(plugin, response));
  }

  private void readPassword(Bytes data) {
    if (data.length() == 1 && data.at(0) == AuthPackets.SHA2_SEND_KEY) {
      logins.rsaKeys().thenAcceptAsync(this::sendKey, connection.eventLoop());
    } else if (connection.isSecure()) {
      offer(new Proof.Password(AuthPackets.withoutTerminator(data)));
    } else {
      finish(refusal);
    }
  }

  private void sendKey(KeyPair keys) {
    sendMoreData(AuthPackets.toPem(keys.getPublic()));
    await(
        encrypted -> {
          try {
            offer(
                new Proof.Password(
                    AuthPackets.decrypt(encrypted, greeting.nonce(), keys.getPrivate())));
          } catch (GeneralSecurityException undecipherable) {
            finish(refusal);
          }
        });
  }

  private void sendMoreData(Bytes data) {
    data.writeTo(connection.out.begin().writeByte(AuthPackets.MORE_DATA));
    connection.out.end();
  }

  private void await(Consumer<Bytes> receiver) {
    logins.await(packet -> receiver.accept(Wire.readRest(packet)));
  }
}
