package dev.keepopen.xserver.request;

import dev.keepopen.session.Column;
import dev.keepopen.session.Row;
import java.util.List;

/** Changes a streamed answer on its way to the client. By default it changes nothing. */
public interface ResultEditor {
  ResultEditor NONE = new ResultEditor() {};

  /**
   * A CRUD message that fails gets only its error. Connector/J takes a notice after a Find's
   * metadata for the start of a result, and returns without the error.
   */
  ResultEditor CRUD =
      new ResultEditor() {
        @Override
        public boolean warnsBeforeError() {
          return false;
        }
      };

  /** The columns to announce, which decide how values are encoded. */
  default List<Column> columns(List<Column> columns) {
    return columns;
  }

  /** The row to send. It is used up before the next call, so one view can serve for all rows. */
  default Row row(Row row) {
    return row;
  }

  /** Whether a statement that fails has its other warnings sent before the error. */
  default boolean warnsBeforeError() {
    return true;
  }
}
