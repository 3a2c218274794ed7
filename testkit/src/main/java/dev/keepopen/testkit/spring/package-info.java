/** What Spring Boot needs to take a {@code jdbc:keepopen:} URL. Only Spring loads it. */
@Internal
@NullMarked
package dev.keepopen.testkit.spring;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
