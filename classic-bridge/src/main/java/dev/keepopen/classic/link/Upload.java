package dev.keepopen.classic.link;

import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.session.FileUpload;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** Streams a client's file to the server, as packets that an empty one ends. */
final class Upload implements FileUpload {
  private final Channel channel;
  private final PacketWriter out;
  private @Nullable Runnable resume;
  private boolean finished;

  Upload(Channel channel, PacketWriter out) {
    this.channel = channel;
    this.out = out;
  }

  @Override
  public void write(ByteBuf content) {
    if (!finished && content.isReadable()) {
      out.packet(content);
      out.flush();
    }
  }

  @Override
  public void finish() {
    if (!finished) {
      finished = true;
      out.packet(Unpooled.EMPTY_BUFFER);
      out.flush();
    }
  }

  @Override
  public boolean isReady() {
    return channel.isWritable() || !channel.isActive();
  }

  @Override
  public void whenReady(Runnable task) {
    resume = task;
    wake();
  }

  /** The channel's writability has changed, or it has closed. */
  void wake() {
    Runnable task = resume;
    if (task != null && isReady()) {
      resume = null;
      task.run();
    }
  }
}
