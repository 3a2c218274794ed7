package dev.keepopen.server;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.net.Networks;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.session.cluster.ClusterSettings;
import dev.keepopen.session.variables.Variable;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What a {@link Keepopen.Builder} held at the start. Null stands for each setting's default. */
record Settings(
    @Nullable Path dataDirectory,
    InetAddress bindAddress,
    Binding classic,
    Binding x,
    ImmutableList<EngineUrl> externalEngines,
    EmbeddedEngine.Settings embeddedEngine,
    int engineConnections,
    int connectionsPerAccount,
    Duration engineWaitTimeout,
    boolean waitForEngine,
    boolean strictSharing,
    ClusterSettings cluster,
    @Nullable Identity identity,
    @Nullable Path clientAuthority,
    int serverId,
    ImmutableMap<Variable<?>, String> variables,
    ImmutableList<InitScript> initScripts,
    boolean untilJvmExit,
    Networks proxies,
    Management.Options management) {

  /** Refuses settings that contradict each other. */
  Settings {
    if (externalEngines.isEmpty()) {
      checkArgument(
          !"".equals(embeddedEngine.rootPassword()) || bindAddress.isLoopbackAddress(),
          "an empty root password is allowed only with a loopback bind address");
    } else {
      checkArgument(
          embeddedEngine.basedir() == null && embeddedEngine.options().isEmpty(),
          "engine-basedir and engine-option are for the embedded engine, not for an external one");
    }
  }

  /** Where one protocol is served. */
  record Binding(int port, @Nullable Path socket) {}
}
