package dev.keepopen.session;

import io.netty.buffer.ByteBuf;

/** Where the content of a client's file goes during LOAD DATA LOCAL. */
public interface FileUpload {
  /** Sends the readable bytes of a borrowed buffer. */
  void write(ByteBuf content);

  /** Ends the file; the statement's outcome follows. */
  void finish();

  /** False asks the writer to pause. */
  boolean isReady();

  /** Runs the task once, when writing can go on or has become pointless. */
  void whenReady(Runnable resume);
}
