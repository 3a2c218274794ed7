package dev.keepopen.session.cluster;

import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkOptions;
import io.netty.channel.EventLoop;

/**
 * What a session needs of a link.
 *
 * @param schema empty for none
 */
public record LinkRequest(
    EventLoop loop, LinkOptions options, Credential credential, String schema) {}
