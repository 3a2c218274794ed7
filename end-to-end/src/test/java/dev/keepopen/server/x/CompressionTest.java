package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.capabilitiesSet;
import static dev.keepopen.server.x.Frames.fatal;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.object;
import static dev.keepopen.server.x.Frames.signed;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.string;
import static dev.keepopen.testing.Hex.dump;

import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxConnection.Compression;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.proto.wire.Compressor;
import dev.keepopen.proto.wire.Decompressor;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.FrameReader;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

class CompressionTest {
  private static final String QUERY = sql("SELECT 'a' AS a UNION SELECT 'b' UNION SELECT 'c'");
  private static final int LIMIT = 1 << 20;

  @OnBothEngines
  void everyAlgorithmWorksBothWaysAndOutlivesTheSession(TestServer server) throws Exception {
    for (Algorithm algorithm : Algorithm.values()) {
      try (RawClient client =
              connect(server, "ALGORITHM", string(algorithm.name()), "level", signed(99));
          Compressor compressor = algorithm.newCompressor(1);
          Decompressor decompressor = algorithm.newDecompressor()) {
        for (int login = 0; login < 2; login++) {
          ByteBuf wire = Unpooled.buffer();
          compressor.writeClientFrame(wire, Hex.buffer(PING + QUERY));
          client.logIn("").send(dump(wire), SESSION_CLOSE);
          client.expect(EXECUTE_OK);
          assertThat(client.describe(unpack(client.read(), decompressor)))
              .isEqualTo("<a> [a] [b] [c] FetchDone ROWS_AFFECTED=0");
          client.expect(EXECUTE_OK, OK);
        }
      }
    }
  }

  @OnBothEngines
  void clientLimitsWhatOneFrameCombines(TestServer server) throws Exception {
    try (RawClient client =
            connect(
                server,
                "algorithm",
                string("lz4_message"),
                "server_combine_mixed_messages",
                bool(false),
                "server_max_combine_messages",
                signed(2));
        Decompressor decompressor = Algorithm.LZ4_MESSAGE.newDecompressor()) {
      client.logIn("").send(QUERY);
      List<String> frames = new ArrayList<>();
      for (Received frame = client.read(); !frame.endsReply(); frame = client.read()) {
        List<Received> inner = unpack(frame, decompressor);
        assertThat(frame.as(Compression.parser()).getServerMessages().getNumber())
            .isEqualTo(inner.get(0).type());
        frames.add(client.describe(inner));
      }
      assertThat(frames)
          .containsExactly("<a>", "[a] [b]", "[c]", "FetchDone", "ROWS_AFFECTED=0")
          .inOrder();
    }
  }

  @OnBothEngines
  void badCompressedFrameIsFatal(TestServer server) throws IOException {
    Map<String, String> answers =
        Map.of(
            "0805", "FATAL 5174 Invalid compressed frame.",
            "0805 2200", "FATAL 5174 Invalid compressed frame.",
            "0805 2204 'junk'", "FATAL 5171 Payload decompression failed",
            "08 ffffffff0f 2204 'junk'", "FATAL 1153");
    for (Map.Entry<String, String> answer : answers.entrySet()) {
      try (RawClient client = connect(server, "algorithm", string("deflate_stream"))) {
        assertThat(client.logIn("").ask(frame(46, answer.getKey()))).startsWith(answer.getValue());
        client.expectHangUp();
      }
    }
    try (RawClient early = connect(server, "algorithm", string("deflate_stream"))) {
      early.send(frame(46, "2204 'junk'"));
      early.expectHangUp(fatal(5170, "Client didn't enable the compression."));
    }
  }

  private static RawClient connect(TestServer server, String... options) throws IOException {
    RawClient client = RawClient.connect(server);
    client.send(capabilitiesSet("compression", object(options)));
    client.expect(OK);
    return client;
  }

  private static List<Received> unpack(Received compressed, Decompressor decompressor)
      throws WireException {
    assertThat(compressed.type()).isEqualTo(19);
    List<Received> frames = new ArrayList<>();
    try (FrameReader reader = new FrameReader(ByteBufAllocator.DEFAULT)) {
      Frame outer = new Frame(19, Unpooled.wrappedBuffer(compressed.body().toByteArray()));
      assertThat(reader.inflate(outer, decompressor, LIMIT).uncompressed())
          .isEqualTo((int) compressed.as(Compression.parser()).getUncompressedSize());
      for (Frame frame = reader.next(LIMIT); frame != null; frame = reader.next(LIMIT)) {
        frames.add(new Received(frame.type(), ByteString.copyFrom(frame.body().nioBuffer())));
      }
    }
    return frames;
  }
}
