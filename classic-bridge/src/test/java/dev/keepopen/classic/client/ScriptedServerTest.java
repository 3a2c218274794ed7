package dev.keepopen.classic.client;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.testing.Hex;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The client against a server that plays fixed packets, for what no real one can be made to do. */
class ScriptedServerTest {
  /** It offers PROTOCOL_41, SECURE_CONNECTION and PLUGIN_AUTH, and nothing newer. */
  private static final String OLD_GREETING =
      "0a '5.5.0' 00  09 00 00 00  '12345678' 00  09 82  21  02 00  08 00  15"
          + "00 00 00 00 00 00 00 00 00 00  '123456789012' 00  'mysql_native_password' 00";

  private static final String OK = "00 00 00 02 00 00 00";
  private static final String EOF = "fe 00 00 02 00";
  private static final String COLUMN =
      "03 'def' 00 00 00 01 'a' 00  0c 21 00 08 00 00 00 fd 00 00 00 00 00";

  private ServerSocket listener;
  private Socket peer;

  @BeforeEach
  void listen() throws IOException {
    listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }

  @AfterEach
  void stop() throws IOException {
    peer.close();
    listener.close();
  }

  private ClassicClient connect() throws IOException {
    CompletableFuture<ClassicClient> client =
        ClassicClient.to(listener.getLocalSocketAddress()).connect();
    peer = listener.accept();
    play(OLD_GREETING);
    answer(OK);
    return client.join();
  }

  private void answer(String... packets) throws IOException {
    InputStream in = peer.getInputStream();
    in.skipNBytes(Unpooled.wrappedBuffer(in.readNBytes(4)).readUnsignedMediumLE());
    play(packets);
  }

  private void play(String... packets) throws IOException {
    for (String packet : packets) {
      byte[] payload = Hex.bytes(packet);
      peer.getOutputStream().write(new byte[] {(byte) payload.length, 0, 0, 1});
      peer.getOutputStream().write(payload);
    }
  }

  private static SqlError errorOf(CompletableFuture<?> answer) {
    return ((SqlException) assertThrows(CompletionException.class, answer::join).getCause())
        .error();
  }

  @Test
  void clientWorksWithAServerThatOffersNeitherCapability() throws IOException {
    try (ClassicClient client = connect()) {
      CompletableFuture<List<Result>> select = client.query("SELECT a");
      CompletableFuture<List<Result>> update = client.query("UPDATE t");
      answer("01", COLUMN, EOF, "01 'x'", "fb", EOF);
      answer("00 02 00 02 00 00 00 'Rows matched: 2'");

      assertThat(select.join().get(0).rows().toString()).isEqualTo("[[x], [null]]");
      assertThat(update.join().get(0).completion().info().toString()).isEqualTo("Rows matched: 2");
      assertThat(client.lastChanges(StateChange.Type.SCHEMA)).isEmpty();
    }
  }

  @Test
  void rowThatTheServerCutsShortIsNeverDelivered() throws IOException {
    List<String> rows = new CopyOnWriteArrayList<>();
    try (ClassicClient client = connect()) {
      client.execute(
          new Command.Query("SELECT a"),
          new DiscardingSink() {
            @Override
            public void row(Row row) {
              rows.add(TextRow.copyOf(row).toString());
            }
          });
      CompletableFuture<List<Result>> next = client.query("SELECT 2");
      answer("01", COLUMN, EOF, "01 'x'");
      peer.getOutputStream().write(Hex.bytes("09 00 00 05 08 'hal'"));
      peer.shutdownOutput();

      assertThat(errorOf(next).code()).isEqualTo(1152);
      assertThat(rows).containsExactly("[x]");
    }
  }

  @Test
  void serverThatAsksForAnotherPluginGetsNoPassword() throws IOException {
    CompletableFuture<ClassicClient> client =
        ClassicClient.to(listener.getLocalSocketAddress()).account("app", "secret").connect();
    peer = listener.accept();
    play(OLD_GREETING);
    answer("fe 'mysql_clear_password' 00");

    assertThat(errorOf(client).message().toString()).contains("plug-in mysql_clear_password");
    assertThat(peer.getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void ed25519IsPassedOverForTheAccountsNextPlugin() throws IOException {
    CompletableFuture<ClassicClient> client =
        ClassicClient.to(listener.getLocalSocketAddress()).account("app", "secret").connect();
    peer = listener.accept();
    play(OLD_GREETING);
    answer("fe 'client_ed25519' 00" + "07".repeat(32));
    assertThat(peer.getInputStream().readNBytes(4 + 64))
        .isEqualTo(Hex.bytes("40 00 00 02" + "00".repeat(64)));
    play("fe 'mysql_native_password' 00" + "08".repeat(20) + "00");
    answer(OK);
    client.join().close();
  }

  @Test
  void demandedTlsIsNeverDroppedForAServerWithoutIt() throws IOException {
    CompletableFuture<ClassicClient> client =
        ClassicClient.to(listener.getLocalSocketAddress())
            .tls(ClassicLinkConnector.unverifiedTls())
            .connect();
    peer = listener.accept();
    play(OLD_GREETING);

    assertThat(errorOf(client).message().toString()).contains("TLS is required");
    assertThat(peer.getInputStream().read()).isEqualTo(-1);
  }
}
