package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.proto.wire.Compressor;
import dev.keepopen.server.support.Scaling;
import dev.keepopen.server.support.TestServer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Below the limits, the cost of a request follows its size. */
class ScalingTest {
  @ParameterizedTest
  @EnumSource
  void request(LargeRequest request) throws Exception {
    try (RawClient client = RawClient.loggedIn(TestServer.EMBEDDED)) {
      for (int base :
          request == LargeRequest.SQL_TEXT ? Scaling.textSizes() : List.of(request.small)) {
        Scaling.assertLinear(
            "X " + request,
            base,
            size -> {
              client.send(request.frame(size));
              assertThat(client.reply()).containsMatch("Executed$|^ERROR 1146");
            });
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void compressedText(Algorithm algorithm) throws Exception {
    try (RawClient client = RawClient.connect(TestServer.EMBEDDED);
        Compressor compressor = algorithm.newCompressor(1)) {
      client.ask(
          Frames.capabilitiesSet(
              "compression", Frames.object("algorithm", Frames.string(algorithm.name()))));
      client.logIn("");
      for (int base : Scaling.textSizes()) {
        Scaling.assertLinear(
            "X " + algorithm,
            base,
            size -> {
              ByteBuf wire = Unpooled.buffer();
              compressor.writeClientFrame(
                  wire, Unpooled.wrappedBuffer(LargeRequest.SQL_TEXT.frame(size)));
              client.send(ByteBufUtil.getBytes(wire));
              assertThat(client.reply()).endsWith("Executed");
            });
      }
    }
  }

  @Test
  void pipeline() throws Exception {
    try (RawClient client = RawClient.loggedIn(TestServer.EMBEDDED)) {
      Scaling.assertLinear(
          "X pipeline",
          30,
          size -> {
            client.send(Frames.PING.repeat(size));
            client.expect(Collections.nCopies(size, Frames.EXECUTE_OK).toArray(String[]::new));
          });
    }
  }
}
