/** What happens when a client, the engine, the disk or Keepopen itself fails. */
@NullMarked
package dev.keepopen.server.faults;

import org.jspecify.annotations.NullMarked;
