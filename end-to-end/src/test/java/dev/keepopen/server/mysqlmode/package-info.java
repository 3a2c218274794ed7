/** MySQL mode, beside a real MySQL where 8.0.15 has the feature. */
@NullMarked
package dev.keepopen.server.mysqlmode;

import org.jspecify.annotations.NullMarked;
