package dev.keepopen.server;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.engine.ExternalEngine;
import dev.keepopen.server.files.Failures;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.core.SessionManager;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;

/** Gives a running server other engine URLs and another pool size. Not thread-safe. */
final class EngineReload {
  /** A change that has been checked. */
  interface Change {
    void apply(List<String> notes);
  }

  private final SessionManager sessions;

  /**
   * Also those that have been removed, since a later reload may name one that is still draining.
   */
  private final Map<String, ExternalEngine> engines;

  private List<EngineUrl> urls;
  private int connections;

  EngineReload(Settings atStart, Backend backend, SessionManager sessions) {
    this.sessions = sessions;
    engines = new HashMap<>(Maps.uniqueIndex(backend.external(), ExternalEngine::name));
    urls = atStart.externalEngines();
    connections = atStart.engineConnections();
  }

  /** Logs in with each new URL. Throws, with the reason, if the server could not use them. */
  Change check(Settings settings) throws IOException, InterruptedException {
    List<EngineUrl> wanted = settings.externalEngines();
    checkArgument(
        wanted.isEmpty() == urls.isEmpty(),
        "a change between the embedded engine and an external one needs a restart");
    List<ExternalEngine> candidates = new ArrayList<>();
    Set<String> changed = new HashSet<>();
    for (EngineUrl url : wanted) {
      ExternalEngine candidate = new ExternalEngine(url);
      candidates.add(candidate);
      // Files of certificates can change under the same URL.
      if (!urls.contains(url) || url.sslCa() != null || url.client() != null) {
        changed.add(candidate.name());
      }
    }
    if (!candidates.isEmpty()) {
      try {
        sessions
            .nodeChanges()
            .check(Lists.transform(candidates, ExternalEngine::node), changed)
            .get();
      } catch (ExecutionException e) {
        throw new IOException(Failures.describe(e), e);
      }
    }
    return notes -> {
      if (!candidates.isEmpty()) {
        use(candidates, notes);
      }
      resize(settings.engineConnections(), notes);
    };
  }

  private void use(List<ExternalEngine> candidates, List<String> notes) {
    Map<String, EngineUrl> before = new LinkedHashMap<>();
    urls.forEach(url -> before.put(url.address().toString(), url));
    List<NodeAddress> nodes = new ArrayList<>();
    Set<String> reconnect = new HashSet<>();
    for (ExternalEngine candidate : candidates) {
      String name = candidate.name();
      EngineUrl old = before.remove(name);
      if (old == null) {
        notes.add("Engine " + name + " has been added.");
      } else if (!old.equals(candidate.url())) {
        notes.add("Engine " + name + " has a new URL.");
      }
      ExternalEngine engine = engines.computeIfAbsent(name, added -> candidate);
      if (!engine.url().connectsLike(candidate.url())) {
        reconnect.add(name);
      }
      engine.takeSettingsOf(candidate);
      nodes.add(engine.node());
    }
    before
        .keySet()
        .forEach(name -> notes.add("Engine " + name + " has been removed, and is being drained."));
    List<EngineUrl> now = candidates.stream().map(ExternalEngine::url).toList();
    if (!now.equals(urls) && Set.copyOf(now).equals(Set.copyOf(urls))) {
      notes.add("The engines have a new order.");
    }
    urls = now;
    sessions.useNodes(nodes, reconnect).join();
  }

  private void resize(int wanted, List<String> notes) {
    if (wanted != connections) {
      connections = wanted;
      sessions.nodeChanges().resize(wanted);
      notes.add(
          wanted == 0 ? "The pool now sizes itself." : "The pool's size is now " + wanted + ".");
    }
  }
}
