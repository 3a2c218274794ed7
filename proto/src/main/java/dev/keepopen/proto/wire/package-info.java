/**
 * The X Protocol below its messages: frames, compression and the encodings of row values, each in
 * both directions. Internal: it is public only for Keepopen's modules, and may change at any time.
 */
@NullMarked
package dev.keepopen.proto.wire;

import org.jspecify.annotations.NullMarked;
