package dev.keepopen.server.net;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.net.ProxiedClient;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An embedded channel has no IP address, so it counts as a Unix socket. */
final class ProxyHeadersTest {
  private static final String SIGNATURE = "0d0a0d0a000d0a515549540a";

  private final List<String> seen = new ArrayList<>();
  private final StringBuilder passed = new StringBuilder();

  static Stream<Arguments> headers() {
    return Stream.of(
        Arguments.of("", ""),
        Arguments.of("PROXY TCP4 192.0.2.7 10.0.0.1 4711 3306\r\n", "192.0.2.7:4711"),
        Arguments.of("PROXY TCP6 2001:db8::7 ::1 4711 3306\r\n", "[2001:db8::7]:4711"),
        Arguments.of("PROXY UNKNOWN\r\n", ""),
        // | command | family | length: 2 | source | target | their ports | extensions |
        Arguments.of(version2("21 11 000c c0000207 0a000001 1267 0cea"), "192.0.2.7:4711"),
        Arguments.of(
            version2("21 11 0011 c0000207 0a000001 1267 0cea ea0002 6162"), "192.0.2.7:4711"),
        Arguments.of(version2("20 00 0000"), ""),
        Arguments.of(version2("20 11 000c c0000207 0a000001 1267 0cea"), ""));
  }

  @ParameterizedTest
  @MethodSource("headers")
  void headerIsReadHoweverItIsCutAndOnlyOnce(String header, String client) {
    String rest = "data, then PROXY TCP4 192.0.2.9 10.0.0.1 1 1\r\n";
    for (int piece = 1; piece <= header.length() + rest.length(); piece++) {
      feed("localhost", header + rest, piece);

      assertThat(String.join(",", seen)).isEqualTo(client);
      assertThat(passed.toString()).isEqualTo(rest);
    }
  }

  @Test
  void headerFromAnotherNetworkIsRefused() {
    feed("10.0.0.0/8", "PROXY TCP4 192.0.2.7 10.0.0.1 4711 3306\r\nlogin", 100);

    assertThat(seen).containsExactly("1130");
    assertThat(passed.toString()).isEmpty();
  }

  @Test
  void nothingPassesBehindAMalformedHeader() {
    for (String header :
        List.of(
            "PROXY TCP4 example.com 10.0.0.1 4711 3306\r\n",
            "PROXY TCP4 192.0.2.7 10.0.0.1 70000 3306\r\n",
            "PROXY TCP4 192.0.2.7\r\n",
            "PROXY " + "x".repeat(200),
            version2("31 11 000c c0000207 0a000001 1267 0cea") + "x".repeat(200),
            version2("21 11 0004 c0000207"))) {
      assertWithMessage(header).that(feed("*", header + "login", 1000)).isFalse();
      assertThat(seen).isEmpty();
      assertThat(passed.toString()).isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "'10.0.0.0/8, 192.0.2.7', 10.255.0.1, true",
    "'10.0.0.0/8, 192.0.2.7', 192.0.2.7, true",
    "'10.0.0.0/8, 192.0.2.7', 192.0.2.8, false",
    "10.1.2.3/16, 10.1.9.9, true",
    "2001:db8::/32, 2001:db8:1::1, true",
    "2001:db8::/32, 2001:db9::1, false",
    "fd00::/8, fd12::1, true",
    "fd00::/8, fe80::1, false",
    "0.0.0.0/0, ::1, false",
    "::1, 0.0.0.1, false",
    "localhost, 127.0.0.1, false",
    "*, fd12::1, true",
    "*, 192.0.2.7, true"
  })
  void networks(String list, String address, boolean contained) {
    InetSocketAddress client = new InetSocketAddress(InetAddresses.forString(address), 1);

    assertThat(Networks.parse(list).contains(client)).isEqualTo(contained);
  }

  @ParameterizedTest
  @ValueSource(strings = {"balancer", "10.0.0.0/33", "10.0.0.0/", "10.0.0/8", "::1/-1"})
  void badNetworkIsNamed(String item) {
    assertThat(assertThrows(IllegalArgumentException.class, () -> Networks.parse("::1," + item)))
        .hasMessageThat()
        .contains("'" + item + "'");
  }

  private static String version2(String rest) {
    return new String(HexFormat.of().parseHex(SIGNATURE + rest.replace(" ", "")), ISO_8859_1);
  }

  /** Whether the channel stayed open. */
  private boolean feed(String networks, String bytes, int piece) {
    seen.clear();
    passed.setLength(0);
    EmbeddedChannel channel = new EmbeddedChannel();
    new ProxyHeaders(Networks.parse(networks))
        .before(client -> client.pipeline().addLast(new Endpoint()))
        .accept(channel);
    for (String part : Splitter.fixedLength(piece).split(bytes)) {
      channel.writeInbound(Unpooled.copiedBuffer(part, ISO_8859_1));
    }
    boolean open = channel.isOpen();
    channel.finishAndReleaseAll();
    return open;
  }

  private final class Endpoint extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      passed.append(((ByteBuf) message).toString(ISO_8859_1));
      ((ByteBuf) message).release();
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      seen.add(NetUtil.toSocketAddressString(((ProxiedClient) event).address()));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      seen.add(Integer.toString(ErrorCode.describe(cause).code()));
    }
  }
}
