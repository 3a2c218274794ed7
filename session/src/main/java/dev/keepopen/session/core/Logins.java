package dev.keepopen.session.core;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Sets;
import dev.keepopen.session.Capability;
import dev.keepopen.session.Client;
import dev.keepopen.session.Login;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Authenticator;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.cluster.Borrowing;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.engine.Collation;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.AccountCheck;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionProfile;
import dev.keepopen.session.variables.CoreVariables;
import io.netty.channel.EventLoop;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The steps from a client's login to a lease on a link of its account. */
final class Logins {

  private final SessionSettings settings;
  private final EngineInfo engine;
  private final Authenticator authenticator;
  private final Cluster cluster;

  Logins(SessionSettings settings, Cluster cluster, Authenticator authenticator) {
    this.settings = settings;
    this.engine = cluster.engine();
    this.authenticator = authenticator;
    this.cluster = cluster;
  }

  /** Checks the proof as far as we can without the engine. */
  CompletableFuture<SessionProfile> identify(Client client, Login login) {
    if (!client.isSecure() && settings.globals().get(CoreVariables.REQUIRE_SECURE_TRANSPORT)) {
      return failedFuture(ErrorCode.SECURE_TRANSPORT_REQUIRED.exception());
    }
    Collation collation = engine.collations().forClient(login.collationId());
    if (collation.isWide()) {
      return failedFuture(
          ErrorCode.WRONG_VALUE.exception("character_set_client", collation.characterSetName()));
    }
    return authenticator
        .authenticate(client, login)
        .thenApply(
            identity ->
                new SessionProfile(
                    identity,
                    collation,
                    Sets.immutableEnumSet(client.capabilities()),
                    linkOptions(identity, client.capabilities()),
                    ImmutableMap.copyOf(login.attributes())));
  }

  /** Logs a link in as the account, which lets the engine refuse it, and sets the link up. */
  CompletableFuture<Lease> lease(EventLoop loop, SessionProfile profile, String schema) {
    return new Borrowing(cluster, profile.linkRequest(loop, schema), true, null)
        .result()
        .exceptionally(
            failure -> {
              throw new SqlException(inOurWords(ErrorCode.describe(failure), profile.identity()));
            })
        .thenCompose(
            loan -> {
              Lease lease = new Lease(loop, profile, schema, engine, settings.globals());
              lease.attach(loan);
              return lease
                  .setUp()
                  .thenCompose(started -> AccountCheck.ifExpired(lease))
                  .thenApply(checked -> admit(lease))
                  .whenComplete(
                      (admitted, failure) -> {
                        if (failure != null) {
                          lease.release().link().close();
                        }
                      });
            });
  }

  private Lease admit(Lease lease) {
    SessionProfile profile = lease.profile();
    if (lease.isPasswordExpired()
        && !profile.capabilities().contains(Capability.EXPIRED_PASSWORDS)) {
      throw ErrorCode.PASSWORD_EXPIRED.exception();
    }
    authenticator.remember(profile.identity());
    return lease;
  }

  private LinkOptions linkOptions(Identity identity, Set<Capability> capabilities) {
    return new LinkOptions(
        capabilities.contains(Capability.FOUND_ROWS),
        capabilities.contains(Capability.MULTI_RESULTS)
            || capabilities.contains(Capability.MULTI_STATEMENTS),
        capabilities.contains(Capability.LOCAL_FILES),
        identity.account().requiresTls(),
        settings.embedded() ? identity.host().addressFor(identity.account()) : null);
  }

  /** The engine's refusals name this server's host, and MariaDB has codes of its own. */
  private SqlError inOurWords(SqlError error, Identity identity) {
    if (engine.dialect().isAccountLocked(error)) {
      return ErrorCode.ACCOUNT_LOCKED.error(identity.user(), identity.host().name());
    }
    return EngineCodes.isAccessDenied(error) ? identity.denial() : error;
  }
}
