package dev.keepopen.server;

import static java.util.stream.Collectors.joining;

import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.engine.EngineAccounts;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.engine.ExternalEngine;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.engine.Credential;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An engine as the rest of the server sees it, embedded or external.
 *
 * @param name what messages call it
 * @param external the same nodes, unless the engine is embedded
 * @param user the account of init scripts and of the server's URLs
 * @param password that account's, if it is known
 * @param newPasswordFile where the password is kept, if this start generated it
 */
record Backend(
    String name,
    List<NodeAddress> nodes,
    List<ExternalEngine> external,
    String user,
    @Nullable String password,
    @Nullable Path newPasswordFile) {

  static Backend of(EmbeddedEngine engine) {
    EngineAccounts accounts = engine.accounts();
    return new Backend(
        "the embedded engine",
        List.of(
            new NodeAddress(
                "embedded",
                engine.connector(),
                Credential.of(EngineAccounts.SERVICE_USER, accounts.servicePassword()))),
        List.of(),
        "root",
        accounts.rootPassword(),
        accounts.newPasswordFile());
  }

  /** The first URL's account is the server's own. */
  static Backend of(List<EngineUrl> urls) throws IOException {
    List<ExternalEngine> engines = new ArrayList<>();
    for (EngineUrl url : urls) {
      engines.add(new ExternalEngine(url));
    }
    List<NodeAddress> nodes = engines.stream().map(ExternalEngine::node).toList();
    String name = "the engine at " + nodes.stream().map(NodeAddress::name).collect(joining(", "));
    return new Backend(name, nodes, engines, urls.get(0).user(), urls.get(0).password(), null);
  }

  @Override
  public String toString() {
    return name;
  }
}
