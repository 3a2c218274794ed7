package dev.keepopen.session.net;

import java.net.InetSocketAddress;

/**
 * A channel's event: a trusted balancer has named the client. It comes before the client's bytes.
 */
public record ProxiedClient(InetSocketAddress address) {}
