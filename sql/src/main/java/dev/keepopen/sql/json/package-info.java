/**
 * MySQL's JSON semantics, and the SQL that gives MariaDB the same.
 *
 * <p>MariaDB keeps JSON as the text that was written and compares it as text. The classes here
 * build expressions of built-in functions alone that read such text as typed values, however it is
 * spelled. Their own constants mean the same under every {@code sql_mode} and character set.
 */
@Internal
@NullMarked
package dev.keepopen.sql.json;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
