package dev.keepopen.classic.endpoint;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.limits.MemoryPool;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class PacketStreamTest {
  private final MemoryPool pool = new ClientLimits(new GlobalVariables(List.of())).requests();
  private final EmbeddedChannel channel = new EmbeddedChannel();

  @Test
  void clientThatStallsInALargePacketLosesItsConnectionAndItsMemory() {
    long room = pool.newClaim().room();
    PacketStream stream =
        new PacketStream(channel, pool) {
          @Override
          boolean wantsAhead(int code) {
            return false;
          }

          @Override
          void readAhead(ByteBuf packet) {}

          @Override
          long packetLimit() {
            return 1 << 30;
          }

          @Override
          void stopped() {}
        };
    channel.pipeline().addLast(stream);
    channel.freezeTime();
    stream.readFirst(packet -> {});
    channel.writeInbound(Hex.buffer("000020 00"), Unpooled.wrappedBuffer(new byte[1 << 20]));
    pass(29);
    channel.writeInbound(Hex.buffer("00"));
    pass(29);
    assertThat(stream.isOpen()).isTrue();
    assertThat(pool.newClaim().room()).isLessThan(room);

    pass(1);
    ByteBuf answer = channel.readOutbound();
    assertThat(StatusPackets.readError(answer.skipBytes(4)).code()).isEqualTo(1159);
    answer.release();
    assertThat(stream.isOpen()).isFalse();
    assertThat(pool.newClaim().room()).isEqualTo(room);
    channel.finishAndReleaseAll();
  }

  private void pass(int seconds) {
    channel.advanceTimeBy(seconds, TimeUnit.SECONDS);
    channel.runScheduledPendingTasks();
  }
}
