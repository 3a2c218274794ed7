package dev.keepopen.classic.link;

import dev.keepopen.session.engine.Credential;

/**
 * How a new connection logs in.
 *
 * @param schema empty for none
 * @param tlsOptional go on in the clear if the server offers no TLS
 */
public record LoginPlan(Credential credential, String schema, boolean tlsOptional) {}
