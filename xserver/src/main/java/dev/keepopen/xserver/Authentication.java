package dev.keepopen.xserver;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.ImmutableSet;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxSession.AuthenticateContinue;
import dev.keepopen.proto.MysqlxSession.AuthenticateStart;
import dev.keepopen.session.Command;
import dev.keepopen.session.Login;
import dev.keepopen.session.Proof;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.Session;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.limits.FailedLogins;
import dev.keepopen.xserver.request.XError;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The attempts at one login, from the first AuthenticateStart until one succeeds. */
final class Authentication {
  private static final int MAX_ATTEMPTS = 3;

  /** Errors that a client may hear as they are, because they give away no account. */
  private static final ImmutableSet<Integer> TOLD =
      ImmutableSet.of(1044, 1045, 1049, 1105, 1184, 1203, 1226, 1862, 3032, 3118, 3159, 3164);

  /** The same, for those which another attempt would not help: no room, or no engine. */
  private static final ImmutableSet<Integer> FATAL = ImmutableSet.of(1040, 1053, 1152, 1429);

  private final Session session;
  private final XClient client;
  private final Outbox outbox;

  private final FailedLogins failedLogins;
  private FailedLogins.@Nullable Attempts attempts;
  private String attemptedUser = "";
  private @Nullable Mechanism challenged;
  private ByteString nonce = ByteString.EMPTY;
  private int failures;

  Authentication(Session session, XClient client, Outbox outbox, FailedLogins failedLogins) {
    this.failedLogins = failedLogins;
    this.session = session;
    this.client = client;
    this.outbox = outbox;
  }

  /** Completes with whether the session is now logged in, rather than challenged. */
  CompletableFuture<Boolean> start(AuthenticateStart message) {
    if (challenged != null) {
      throw new FatalException(XError.INVALID_MESSAGE.error());
    }
    Mechanism mechanism =
        Mechanism.offered(client.isSecure()).stream()
            .filter(offered -> offered.name().equals(message.getMechName()))
            .findFirst()
            .orElseThrow(
                () -> new FatalException(XError.UNKNOWN_MECHANISM.error(message.getMechName())));
    if (mechanism == Mechanism.PLAIN) {
      return logIn(mechanism.read(message.getAuthData(), ByteString.EMPTY));
    }
    challenged = mechanism;
    nonce = Mechanism.newNonce();
    outbox.sendPlain(
        ServerMessages.Type.SESS_AUTHENTICATE_CONTINUE,
        AuthenticateContinue.newBuilder().setAuthData(nonce).build());
    return completedFuture(false);
  }

  CompletableFuture<Boolean> answer(AuthenticateContinue message) {
    Mechanism mechanism = challenged;
    if (mechanism == null) {
      throw new FatalException(XError.INVALID_MESSAGE.error());
    }
    challenged = null;
    return logIn(mechanism.read(message.getAuthData(), nonce));
  }

  /** No further attempt will come under the name of the last. */
  void end() {
    if (attempts != null) {
      attempts.close();
      attempts = null;
    }
  }

  private FailedLogins.Attempts attemptsOf(String user) {
    if (attempts == null || !user.equals(attemptedUser)) {
      end();
      attemptedUser = user;
      attempts = failedLogins.open(client.address(), user, client.eventLoop());
    }
    return attempts;
  }

  private CompletableFuture<Boolean> logIn(Mechanism.Credentials credentials) {
    SqlError denial =
        XError.ACCESS_DENIED.error(
            credentials.user(), client.hostName(), credentials.hasSecret() ? "YES" : "NO");
    Proof proof = credentials.proof();
    if (proof == null) {
      return failedFuture(refusal(denial));
    }
    Login login =
        new Login(
            credentials.user(),
            proof,
            credentials.schema(),
            Login.UTF8MB4,
            client.settings().attributes());
    FailedLogins.Attempts counted = attemptsOf(credentials.user());
    CompletableFuture<@Nullable SqlError> turn = new CompletableFuture<>();
    counted.begin(turn::complete);
    return turn.thenCompose(
        blocked ->
            blocked == null
                ? check(login, counted, denial)
                : failedFuture(new FatalException(blocked)));
  }

  private CompletableFuture<Boolean> check(
      Login login, FailedLogins.Attempts counted, SqlError denial) {
    ResultCollector answer = new ResultCollector();
    session.execute(new Command.LogIn(login), answer);
    return answer
        .results()
        .handle(
            (results, failure) -> {
              if (failure == null) {
                counted.end(null);
                end();
                return true;
              }
              SqlError error = ErrorCode.describe(failure);
              counted.end(error);
              boolean told = TOLD.contains(error.code()) || FATAL.contains(error.code());
              throw refusal(
                  told ? new SqlError(error.code(), XError.SQL_STATE, error.message()) : denial);
            });
  }

  private RuntimeException refusal(SqlError error) {
    failures++;
    return failures >= MAX_ATTEMPTS || FATAL.contains(error.code())
        ? new FatalException(error)
        : new SqlException(error);
  }
}
