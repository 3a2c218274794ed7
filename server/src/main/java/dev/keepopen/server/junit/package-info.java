/** A JUnit 5 extension that gives tests a server. JUnit itself is the user's dependency. */
@NullMarked
package dev.keepopen.server.junit;

import org.jspecify.annotations.NullMarked;
