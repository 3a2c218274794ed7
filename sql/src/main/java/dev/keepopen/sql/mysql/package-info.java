/**
 * MySQL 8's spellings and metadata for MariaDB, by token. What has no exact counterpart is refused
 * by name. docs/mysql-mode.md has the list.
 */
@Internal
@NullMarked
package dev.keepopen.sql.mysql;

import dev.keepopen.session.Internal;
import org.jspecify.annotations.NullMarked;
