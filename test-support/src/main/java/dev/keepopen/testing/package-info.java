/** Leak detection, byte fixtures and reference servers for the tests of every module. */
@NullMarked
package dev.keepopen.testing;

import org.jspecify.annotations.NullMarked;
