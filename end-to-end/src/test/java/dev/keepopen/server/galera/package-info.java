/** Drains and kills the nodes of a real Galera cluster under load. Start at {@link GaleraRun}. */
@NullMarked
package dev.keepopen.server.galera;

import org.jspecify.annotations.NullMarked;
