package dev.keepopen.classic.endpoint;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.classic.wire.PacketWriter;
import dev.keepopen.session.limits.RowMemory;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class StallWatchTest {
  private boolean othersWait;
  private ChannelOutboundBuffer unsent;

  /** A client that takes only what the test removes. */
  private final EmbeddedChannel channel =
      new EmbeddedChannel() {
        @Override
        protected void doWrite(ChannelOutboundBuffer in) {
          unsent = in;
        }
      };

  @BeforeEach
  void writeLargeRow() {
    channel
        .pipeline()
        .addLast(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
                // Closing fails the writes that are left.
              }
            });
    PacketWriter out = new PacketWriter(channel);
    out.packet(Unpooled.wrappedBuffer(new byte[2 * RowMemory.FREE]));
    out.flush();
    new StallWatch(channel, () -> othersWait).start();
  }

  @AfterEach
  void close() {
    channel.finishAndReleaseAll();
  }

  private boolean isOpenAfter(int seconds) {
    for (int i = 0; i < seconds; i++) {
      channel.advanceTimeBy(1, TimeUnit.SECONDS);
      channel.runScheduledPendingTasks();
    }
    return channel.isOpen();
  }

  @Test
  void clientMayPauseUntilItsMemoryIsWanted() {
    assertThat(isOpenAfter(600)).isTrue();
    othersWait = true;
    assertThat(isOpenAfter(10)).isFalse();
  }

  @Test
  void clientThatTakesSomethingEachMinuteStays() {
    othersWait = true;
    for (int i = 0; i < 3; i++) {
      assertThat(isOpenAfter(50)).isTrue();
      unsent.remove();
    }
    assertThat(isOpenAfter(70)).isFalse();
  }
}
