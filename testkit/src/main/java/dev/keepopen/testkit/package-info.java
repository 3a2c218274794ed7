/**
 * A database for tests behind the URL {@code jdbc:keepopen:///schema}. docs/spring.md shows how.
 */
@NullMarked
package dev.keepopen.testkit;

import org.jspecify.annotations.NullMarked;
