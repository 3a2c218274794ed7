package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.MysqlxSession;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Hex;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;

/** A blocking X client that sends exactly the bytes it is given. */
final class RawClient implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 30_000;

  private final SocketChannel channel;
  private DataInputStream in;
  private OutputStream out;
  private final List<FieldType> columns = new ArrayList<>();
  private boolean inColumns;
  private long clientId;

  /** Reads nothing yet. */
  RawClient(SocketAddress address) throws IOException {
    channel = SocketChannel.open(address);
    boolean tcp = address instanceof InetSocketAddress;
    if (tcp) {
      channel.socket().setSoTimeout(TIMEOUT_MILLIS);
      channel.socket().setTcpNoDelay(true);
    }
    in =
        new DataInputStream(
            tcp ? channel.socket().getInputStream() : Channels.newInputStream(channel));
    out = tcp ? channel.socket().getOutputStream() : Channels.newOutputStream(channel);
  }

  /** A connection that has been greeted. */
  static RawClient connect(SocketAddress address) throws IOException {
    RawClient client = new RawClient(address);
    client.expect(Frames.HELLO);
    return client;
  }

  static RawClient connect(TestServer server) throws IOException {
    return connect(server.server().xAddress());
  }

  /** Logged in as {@code app}, in a new schema. */
  static RawClient inNewSchema(TestServer server) throws IOException {
    return connect(server).logIn(server.createSchema());
  }

  static RawClient loggedIn(TestServer server) throws IOException {
    return connect(server).logIn("test");
  }

  @CanIgnoreReturnValue
  RawClient logIn(String schema) throws IOException {
    assertThat(authenticate("MYSQL41", schema, "app", "app")).endsWith("AuthenticateOk");
    return this;
  }

  /** Goes through one attempt, and describes its last reply. */
  String authenticate(String mechanism, String schema, String user, String password)
      throws IOException {
    String account = schema + "\0" + user + "\0";
    String start = Frames.text(1, mechanism);
    String reply;
    if (mechanism.equals("PLAIN")) {
      reply = ask(Frames.frame(4, start + Frames.text(2, account + password)));
    } else {
      send(Frames.frame(4, start));
      byte[] nonce =
          read().as(MysqlxSession.AuthenticateContinue.parser()).getAuthData().toByteArray();
      assertThat(nonce).hasLength(20);
      reply = ask(Frames.frame(5, Frames.text(1, account + scramble(mechanism, password, nonce))));
    }
    Matcher id = Pattern.compile("CLIENT_ID_ASSIGNED=(\\d+)").matcher(reply);
    if (id.find()) {
      clientId = Long.parseLong(id.group(1));
    }
    return reply;
  }

  long clientId() {
    return clientId;
  }

  /** Asks for TLS of exactly this version, and shakes hands. */
  void startTls(String protocol) throws IOException, GeneralSecurityException {
    send(Frames.capabilitiesSet("tls", Frames.bool(true)));
    expect(Frames.OK);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, InsecureTrustManagerFactory.INSTANCE.getTrustManagers(), null);
    SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket(channel.socket(), "localhost", 0, true);
    socket.setEnabledProtocols(new String[] {protocol});
    socket.startHandshake();
    in = new DataInputStream(socket.getInputStream());
    out = socket.getOutputStream();
  }

  /** Sends the frames in one write. */
  void send(String... frames) throws IOException {
    send(Hex.bytes(String.join(" ", frames)));
  }

  void send(byte[] bytes) throws IOException {
    out.write(bytes);
  }

  Received read() throws IOException {
    int length = Integer.reverseBytes(in.readInt());
    int type = in.readUnsignedByte();
    byte[] body = new byte[length - 1];
    in.readFully(body);
    return new Received(type, ByteString.copyFrom(body));
  }

  /** The next frames must be these, byte for byte. */
  void expect(String... frames) throws IOException {
    for (String frame : frames) {
      Received received = read();
      assertWithMessage(received.type() == 1 ? received.describe(columns) : "next frame")
          .that(received.bytes())
          .isEqualTo(frame);
    }
  }

  /** These frames must come, and then the end of the stream. */
  void expectHangUp(String... frames) throws IOException {
    expect(frames);
    assertWithMessage("the end of the stream").that(in.read()).isEqualTo(-1);
  }

  /** Discards what comes until the connection ends either way, and counts it. */
  long drain() throws IOException {
    return in.transferTo(OutputStream.nullOutputStream());
  }

  List<Received> readReply() throws IOException {
    List<Received> reply = new ArrayList<>();
    do {
      reply.add(read());
    } while (!Iterables.getLast(reply).endsReply());
    return reply;
  }

  /** Describes the next reply. */
  String reply() throws IOException {
    return describe(readReply());
  }

  String describe(List<Received> frames) {
    StringJoiner words = new StringJoiner(" ");
    for (Received frame : frames) {
      track(frame);
      words.add(frame.describe(columns));
    }
    return words.toString();
  }

  String ask(String frame) throws IOException {
    send(frame);
    return reply();
  }

  /** Runs statements that must succeed. */
  void run(String... statements) throws IOException {
    for (String statement : statements) {
      assertWithMessage(statement).that(ask(Frames.sql(statement))).endsWith("Executed");
    }
  }

  /** The values of all rows of a request that must succeed, one after the other. */
  List<String> values(String frame) throws IOException {
    send(frame);
    return readValues();
  }

  List<String> readValues() throws IOException {
    List<String> values = new ArrayList<>();
    List<Received> reply = readReply();
    assertThat(Iterables.getLast(reply).describe(columns)).isEqualTo("Executed");
    for (Received received : reply) {
      track(received);
      if (received.type() == 13) {
        values.addAll(received.values(columns));
      }
    }
    return values;
  }

  String value(String query) throws IOException {
    return Iterables.getOnlyElement(values(Frames.sql(query)));
  }

  /** The value of the status variable {@code Mysqlx_<name>}, in the scope SESSION or GLOBAL. */
  String status(String scope, String name) throws IOException {
    return values(Frames.sql("SHOW " + scope + " STATUS LIKE 'Mysqlx_" + name + "'")).get(1);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private void track(Received frame) {
    if (frame.type() == 12) {
      if (!inColumns) {
        columns.clear();
      }
      columns.add(frame.as(ColumnMetaData.parser()).getType());
    }
    inColumns = frame.type() == 12;
  }

  private static String scramble(String mechanism, String password, byte[] nonce) {
    boolean sha1 = mechanism.equals("MYSQL41");
    if (sha1 && password.isEmpty()) {
      return "";
    }
    try {
      MessageDigest digest = MessageDigest.getInstance(sha1 ? "SHA-1" : "SHA-256");
      byte[] once = digest.digest(password.getBytes(UTF_8));
      byte[] twice = digest.digest(once);
      digest.update(sha1 ? nonce : twice);
      byte[] mask = digest.digest(sha1 ? twice : nonce);
      for (int i = 0; i < once.length; i++) {
        once[i] ^= mask[i];
      }
      return (sha1 ? "*" : "") + HexFormat.of().formatHex(once);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }
}
