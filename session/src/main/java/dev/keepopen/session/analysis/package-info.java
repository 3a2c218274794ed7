/**
 * What a statement can do to its session, judged from its text and from the definitions of the
 * objects that it names. Whatever cannot be proved harmless is opaque.
 */
@Internal
@NullMarked
package dev.keepopen.session.analysis;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
