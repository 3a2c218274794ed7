/** Logins, checked against the engine's own accounts. There is no second list of users. */
@Internal
@NullMarked
package dev.keepopen.session.accounts;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
