package dev.keepopen.classic.wire;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.StateChange;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class StatusPacketsTest {
  private static final Capabilities TRACKING = new Capabilities(Capabilities.SESSION_TRACK);
  private static final Capabilities PLAIN = new Capabilities(0);

  private static Completion ok(String info, StateChange... changes) {
    return new Completion(300, 7, new ServerStatus(2), 1, Bytes.utf8(info), List.of(changes));
  }

  private static String written(Completion ok, Capabilities capabilities) {
    ByteBuf out = Unpooled.buffer();
    try {
      StatusPackets.writeOk(out, StatusPackets.OK, ok, capabilities);
      return dump(out);
    } finally {
      out.release();
    }
  }

  @Test
  void withoutSessionTrackInfoEndsThePacketAndThereIsNoStateOrFlag() {
    assertThat(written(ok("hi", StateChange.variable("a", "b")), PLAIN))
        .isEqualTo(hex("00 fc 2c 01 07 02 00 01 00 02 'hi'"));
  }

  @Test
  void trackersOf251BytesAreReadThoughMySqlGarblesTheirLength() {
    String value = "v".repeat(245);
    ByteBuf packet =
        Unpooled.wrappedBuffer(
            Hex.bytes("00 00 00 02 40 00 00 00  fc  00 f9 02 'ab' f5 '" + value + "'"));

    assertThat(StatusPackets.readOk(packet, TRACKING).changes())
        .containsExactly(StateChange.variable("ab", value));
  }

  @Test
  void stateFlagNeverComesWithoutTheBlock() {
    assertThat(written(ok("hi"), TRACKING)).isEqualTo(hex("00 fc 2c 01 07 02 00 01 00 02 'hi'"));
  }

  @Test
  void eachTrackerHasItsOwnLayout() {
    Completion ok =
        ok(
            "",
            StateChange.variable("autocommit", "ON"),
            StateChange.of(StateChange.Type.SCHEMA, "test"),
            StateChange.of(StateChange.Type.STATE_CHANGE, "1"),
            StateChange.of(StateChange.Type.GTIDS, "g"),
            StateChange.of(StateChange.Type.TRANSACTION_CHARACTERISTICS, ""),
            StateChange.of(StateChange.Type.TRANSACTION_STATE, "T_______"));
    String fixture =
        "00 fc 2c 01 07 02 40 01 00 00 2d  00 0e 0a 'autocommit' 02 'ON'  01 05 04 'test'  02 01 31"
            + "03 03 00 01 'g'  04 01 00  05 09 08 'T_______'";

    assertThat(written(ok, TRACKING)).isEqualTo(hex(fixture));
    assertThat(StatusPackets.readOk(Hex.buffer(fixture), TRACKING)).isEqualTo(ok);
  }

  @Test
  void readerSkipsATypeItDoesNotKnow() {
    ByteBuf packet = Hex.buffer("00 00 00 02 40 00 00 00 08  63 03 'new'  02 01 31");
    assertThat(StatusPackets.readOk(packet, TRACKING).changes())
        .containsExactly(StateChange.of(StateChange.Type.STATE_CHANGE, "1"));
  }

  @Test
  void okThatWouldFillAPacketBecomesAnError() {
    Completion huge = ok("", StateChange.variable("v", "x".repeat(PacketReader.FULL_FRAGMENT)));
    assertThat(assertThrows(SqlException.class, () -> written(huge, TRACKING)).error().code())
        .isEqualTo(3068);
  }

  @Test
  void longPacketThatStartsLikeATerminatorIsARow() {
    byte[] packet = new byte[PacketReader.FULL_FRAGMENT];
    packet[0] = (byte) 0xFE;
    assertThat(StatusPackets.isTerminator(Unpooled.wrappedBuffer(packet))).isFalse();
    assertThat(StatusPackets.isTerminator(Unpooled.wrappedBuffer(packet, 0, packet.length - 1)))
        .isTrue();
  }

  @Property(seed = "1")
  void lengthsReadBack(@ForAll long value, @ForAll byte shift) {
    ByteBuf buffer = Unpooled.wrappedBuffer(new byte[9]).clear();
    Wire.writeLength(buffer, value >>> shift);
    assertThat(Wire.readLength(buffer)).isEqualTo(value >>> shift);
    assertThat(buffer.isReadable()).isFalse();
  }
}
