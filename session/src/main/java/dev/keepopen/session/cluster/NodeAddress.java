package dev.keepopen.session.cluster;

import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkConnector;

/** One engine, and the service account on it that reads account rows and kills statements. */
public record NodeAddress(String name, LinkConnector connector, Credential service) {}
