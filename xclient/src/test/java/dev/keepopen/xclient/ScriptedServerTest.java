package dev.keepopen.xclient;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.xclient.BlockingClient.await;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.testing.Hex;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Servers that no real one at hand imitates. Frames are written as their type and body. */
final class ScriptedServerTest {
  private static final String OK = "00";
  private static final String UNKNOWN_CONDITION = "01 10 a8 28 1a 01 'x' 22 05 'HY000'"; // 5160
  private static final String NO_BLOCK = "01 10 a6 28 1a 01 'x' 22 05 'HY000'"; // 5158

  private ServerSocket listener;
  private Socket peer;

  @BeforeEach
  void listen() throws IOException {
    listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }

  @AfterEach
  void hangUp() throws IOException {
    listener.close();
    if (peer != null) {
      peer.close();
    }
  }

  @Test
  void serverWithoutFieldProbesGetsAPlainResetAndALogin() throws IOException {
    XClient client = loggedIn();
    CompletableFuture<Void> reset = client.reset();
    CompletableFuture<Reply> later = client.sql("x");
    send(UNKNOWN_CONDITION, NO_BLOCK);
    expect("06");
    send(OK);
    logIn();
    expect("0c 0a 01 'x'");
    send("11");
    await(reset);
    assertThat(await(later).rows()).isEmpty();
  }

  @Test
  void requestsNeverRunUnguardedWhenTheServerOpensNoBlock() throws IOException {
    XClient client = loggedIn();
    send(UNKNOWN_CONDITION, NO_BLOCK);
    client.expect(Expectation.fieldExists("18.6"));
    CompletableFuture<Reply> guarded = client.sql("x");
    expect("18 08 01 12 08 08 02 12 04 '18.6'");
    send(UNKNOWN_CONDITION);
    assertThat(failure(guarded).code()).isEqualTo(5160);
    assertThat(peer.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void closingASessionCopesWithAHangUp() throws IOException {
    XClient client = loggedIn();
    send(OK, OK);
    CompletableFuture<Void> closing = client.closeSession();
    expect("07");
    peer.close();
    await(closing);
    assertThat(client.isOpen()).isFalse();
  }

  @Test
  void replySplitIntoSingleBytesIsRead() throws IOException {
    XClient client = loggedIn();
    send(OK, OK);
    CompletableFuture<Reply> reply = client.sql("x");
    expect("0c 0a 01 'x'");
    peer.setTcpNoDelay(true);
    // A SINT named n, the row -2, FetchDone, a notice of an unknown type, StmtExecuteOk.
    for (byte each : frames("0c 08 01 12 01 'n'", "0d 0a 01 03", "0e", "0b 08 63 10 02", "11")) {
      peer.getOutputStream().write(each);
    }
    assertThat(await(reply).rows().get(0).get("n")).isEqualTo(-2L);
  }

  @ParameterizedTest
  @CsvSource({
    "00 00 00 00,             2027", // no type
    "ff ff ff ff 0d,          2027", // 4 GB
    "01 00 00 00 63,          2027", // unknown type
    "02 00 00 00 0c ff,       2027", // not protobuf
    "01 00 00 00 13,          2027", // compression that was not agreed
    "09 00 00 00 0d 0a,       2013", // cut short
  })
  void badReplyFailsEveryRequestInFlight(String bytes, int code) throws IOException {
    XClient client = loggedIn();
    send(OK, OK);
    List<CompletableFuture<Reply>> replies = List.of(client.sql("x"), client.sql("y"));
    expect("0c 0a 01 'x'");
    expect("0c 0a 01 'y'");
    peer.getOutputStream().write(Hex.bytes(bytes));
    peer.close();
    for (CompletableFuture<Reply> reply : replies) {
      assertThat(failure(reply).code()).isEqualTo(code);
    }
    assertThat(failure(client.sql("z")).isFatal()).isTrue();
  }

  @Test
  void serverWithoutTlsNeverSeesALogin() throws IOException {
    CompletableFuture<XClient> client = connect("");
    read();
    send("01 10 89 27 1a 01 'x' 22 05 'HY000'"); // 5001
    assertThat(failure(client).code()).isEqualTo(XException.TLS_FAILED);
    assertThat(peer.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void plainTextAfterTheStartOfTlsIsRefused() throws IOException {
    CompletableFuture<XClient> client = connect("");
    read();
    send(OK, "04");
    assertThat(failure(client)).hasMessageThat().contains("plain text follows");
  }

  @Test
  void passwordIsNeverSentInTheClear() throws IOException {
    CompletableFuture<XClient> client = connect("ssl-mode=DISABLED&auth=PLAIN");
    assertThat(failure(client)).hasMessageThat().contains("needs TLS");
    assertThat(peer.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void silentServerMeetsTheConnectTimeout() throws IOException {
    assertThat(failure(connect("connect-timeout=300"))).hasMessageThat().contains("no answer");
  }

  private CompletableFuture<XClient> connect(String query) throws IOException {
    CompletableFuture<XClient> client =
        XClient.to("mysqlx://u@127.0.0.1:" + listener.getLocalPort() + "/s?" + query).connect();
    peer = listener.accept();
    peer.setSoTimeout(30_000);
    return client;
  }

  /** The probe for keep_open is still unanswered. */
  private XClient loggedIn() throws IOException {
    CompletableFuture<XClient> client = connect("ssl-mode=DISABLED");
    logIn();
    expect("18 08 01 12 07 08 02 12 03 '6.1'");
    expect("19");
    return await(client);
  }

  private void logIn() throws IOException {
    expect("04 0a 07 'MYSQL41'");
    send("03 0a 14 '01234567890123456789'");
    expect("05 0a 04 's' 00 'u' 00");
    send("04");
  }

  private void expect(String frame) throws IOException {
    assertThat(Hex.dump(read())).isEqualTo(Hex.hex(frame));
  }

  private byte[] read() throws IOException {
    DataInputStream in = new DataInputStream(peer.getInputStream());
    return in.readNBytes(Integer.reverseBytes(in.readInt()));
  }

  private void send(String... frames) throws IOException {
    peer.getOutputStream().write(frames(frames));
  }

  private static byte[] frames(String... frames) {
    return Hex.bytes(
        Stream.of(frames)
            .map(frame -> "%02x 00 00 00 %s".formatted(Hex.bytes(frame).length, frame))
            .collect(Collectors.joining(" ")));
  }

  private static XException failure(CompletableFuture<?> future) {
    return assertThrows(XException.class, () -> await(future));
  }
}
