/** Sessions on real clusters, through crashes and switches of the writer. */
package dev.keepopen.server.failover;
