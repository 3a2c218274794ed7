/**
 * The document store: CRUD messages and the admin commands for collections, as SQL for either
 * engine. Translation is a pure function of the message, the session's syntax and the table's
 * layout; {@link dev.keepopen.xserver.document.DocumentStore} runs the result.
 */
@Internal
@NullMarked
package dev.keepopen.xserver.document;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
