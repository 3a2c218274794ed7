/** The document store, end to end on both engines and against MySQL's own X Plugin. */
@NullMarked
package dev.keepopen.server.document;

import org.jspecify.annotations.NullMarked;
