/** Measures Keepopen beside its peers. {@code scripts/bench} runs it. */
@NullMarked
package dev.keepopen.bench;

import org.jspecify.annotations.NullMarked;
