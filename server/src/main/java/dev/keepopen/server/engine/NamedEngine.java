package dev.keepopen.server.engine;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Maps;
import com.google.common.net.HostAndPort;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Connects to whichever engine a host name stands for now, since managed engines fail over by DNS.
 * All links of a node must lead to one engine, or a KILL could hit another's thread. So when the
 * name moves to another engine, the links to the former one are closed. Safe to use from any
 * thread.
 */
final class NamedEngine implements LinkConnector {
  private static final Logger LOG = LoggerFactory.getLogger(NamedEngine.class);
  private static final long WATCH_SECONDS = 1;

  private final HostAndPort name;
  private final HostLookup lookup;
  private final Function<InetAddress, LinkConnector> connectors;
  private final Supplier<Credential> service;
  private final Map<EngineLink, InetAddress> links = new HashMap<>();
  private @Nullable InetAddress current;
  private boolean watching;

  NamedEngine(
      HostAndPort name,
      HostLookup lookup,
      Function<InetAddress, LinkConnector> connectors,
      Supplier<Credential> service) {
    this.name = name;
    this.lookup = lookup;
    this.connectors = connectors;
    this.service = service;
  }

  @Override
  public CompletableFuture<EngineLink> connect(
      EventLoop loop, LinkOptions options, Credential credential, String schema) {
    return lookup
        .addresses()
        .thenComposeAsync(
            addresses ->
                addresses.isEmpty()
                    ? failedFuture(
                        ErrorCode.ENGINE_UNREACHABLE.exception(name, "the host is unknown"))
                    : connectToAny(
                        currentFirst(addresses),
                        loop,
                        to -> to.connect(loop, options, credential, schema)),
            loop);
  }

  private synchronized List<InetAddress> currentFirst(List<InetAddress> addresses) {
    return addresses.stream().sorted(Comparator.comparing(each -> !each.equals(current))).toList();
  }

  private CompletableFuture<EngineLink> connectToAny(
      List<InetAddress> addresses,
      EventLoop loop,
      Function<LinkConnector, CompletableFuture<EngineLink>> login) {
    InetAddress address = addresses.get(0);
    List<InetAddress> others = addresses.subList(1, addresses.size());
    return login
        .apply(connectors.apply(address))
        .handle(
            (link, failure) -> {
              if (failure != null) {
                return others.isEmpty() || !ErrorCode.ENGINE_UNREACHABLE.matches(failure)
                    ? CompletableFuture.<EngineLink>failedFuture(ErrorCode.unwrap(failure))
                    : connectToAny(others, loop, login);
              }
              if (adopt(link, address, loop)) {
                return completedFuture(link);
              }
              link.close();
              return connectToAny(currentFirst(lookup.lastAnswer()), loop, login);
            })
        .thenCompose(link -> link);
  }

  /** False if the name has left the address while the link was connecting. */
  private synchronized boolean adopt(EngineLink link, InetAddress address, EventLoop loop) {
    if (!address.equals(current)) {
      if (!lookup.lastAnswer().contains(address)) {
        return false;
      }
      if (current != null) {
        LOG.info("Engine {} is now at {}", name, address.getHostAddress());
      }
      current = address;
      Set.copyOf(links.values()).stream()
          .filter(former -> !former.equals(address))
          .forEach(former -> loop.execute(() -> leaveUnlessSameEngine(former, address, loop)));
    }
    links.put(link, address);
    link.closed().thenRun(() -> forget(link));
    if (!watching) {
      watching = true;
      loop.schedule(() -> watch(loop), WATCH_SECONDS, SECONDS);
    }
    return true;
  }

  private synchronized void forget(EngineLink link) {
    links.remove(link);
  }

  /** A pool that needs no new link would not notice that the name has moved. */
  private synchronized void watch(EventLoop loop) {
    watching = !links.isEmpty();
    if (watching) {
      lookup
          .addresses()
          .thenCompose(
              addresses ->
                  includesCurrent(addresses)
                      ? completedFuture(null)
                      : connect(loop, LinkOptions.PLAIN, service.get(), "")
                          .thenAccept(EngineLink::close))
          .whenComplete(
              (done, failure) -> loop.schedule(() -> watch(loop), WATCH_SECONDS, SECONDS));
    }
  }

  private synchronized boolean includesCurrent(List<InetAddress> addresses) {
    return addresses.contains(current);
  }

  /** The addresses of a proxy or a balancer can change while the engine behind them stays. */
  private void leaveUnlessSameEngine(InetAddress former, InetAddress present, EventLoop loop) {
    String lock = "'keepopen " + UUID.randomUUID() + "'";
    ServiceLink there = new ServiceLink(connectors.apply(former), service, loop);
    ServiceLink here = new ServiceLink(connectors.apply(present), service, loop);
    there
        .query("DO GET_LOCK(" + lock + ", 0)")
        .thenCompose(taken -> here.query("SELECT 1 FROM DUAL WHERE IS_USED_LOCK(" + lock + ")"))
        .whenComplete(
            (seen, failure) -> {
              there.close();
              here.close();
              if (failure != null || seen.isEmpty()) {
                linksTo(former)
                    .forEach(link -> link.sever("its name now stands for another engine"));
              }
            });
  }

  /** None if the name has come back to the address. */
  private synchronized List<EngineLink> linksTo(InetAddress former) {
    return former.equals(current)
        ? List.of()
        : List.copyOf(Maps.filterValues(links, former::equals).keySet());
  }
}
