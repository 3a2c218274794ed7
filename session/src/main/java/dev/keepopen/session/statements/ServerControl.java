package dev.keepopen.session.statements;

import dev.keepopen.session.cluster.LinkKiller;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.TrackedNames;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What statements may see of the whole server, and do to it. Futures complete on any thread. */
public interface ServerControl {
  EngineInfo engine();

  GlobalVariables globals();

  /** Every session, by ascending id. */
  List<SessionSnapshot> sessions();

  @Nullable SessionSnapshot session(long id);

  /** The engine's ids for all our links to the node: lent, idle and service links alike. */
  CompletableFuture<Set<Long>> linkThreads(String node);

  /** Ends a session, or only the statement it is running. No privilege is checked. */
  CompletableFuture<Void> kill(int sessionId, boolean statementOnly, LinkKiller.Asker asker);

  /** The names in a list of tracked variables that neither we nor the engine know. */
  CompletableFuture<List<String>> invalidNames(TrackedNames names);

  Map<String, String> globalStatus();

  void privilegesFlushed();

  /** Reads the certificate's files again. If they are refused, the failure says why. */
  CompletableFuture<?> reloadCertificate();

  void requestShutdown();
}
