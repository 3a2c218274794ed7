package dev.keepopen.session.engine;

import dev.keepopen.session.Row;

/** A row as a link delivers it. */
public interface LinkRow extends Row {
  /** The bytes that it took on the wire. */
  int size();

  /** The same row in the same encoding, valid for good. */
  Row copy();
}
