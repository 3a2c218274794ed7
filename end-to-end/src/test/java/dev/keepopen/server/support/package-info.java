/** Running servers for the end-to-end tests. Start at {@link TestServer}. */
@NullMarked
package dev.keepopen.server.support;

import org.jspecify.annotations.NullMarked;
