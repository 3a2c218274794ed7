package dev.keepopen.xserver;

import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.session.SqlError;
import dev.keepopen.xserver.request.XError;

/** An error after which the server hangs up. */
final class FatalException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient SqlError error;

  FatalException(SqlError error) {
    super(error.toString());
    this.error = error;
  }

  FatalException(WireException cause) {
    this(
        switch (cause.fault()) {
          case EMPTY_FRAME -> XError.EMPTY_FRAME.error();
          case TOO_LARGE -> XError.FRAME_TOO_LARGE.error(String.valueOf(cause.getMessage()));
          case UNPARSABLE -> XError.UNPARSABLE_MESSAGE.error();
          case TOO_DEEP -> XError.MESSAGE_TOO_DEEP.error(Frame.MAX_DEPTH);
          case BAD_COMPRESSED_FRAME -> XError.INVALID_COMPRESSED_FRAME.error();
          case DECOMPRESSION_FAILED -> XError.DECOMPRESSION_FAILED.error();
        });
  }

  SqlError error() {
    return error;
  }
}
