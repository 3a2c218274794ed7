package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.testing.Hex.dump;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Iterables;
import com.google.common.hash.Hashing;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A blocking classic client that shares no code with the server, and shows what is on the wire. */
final class RawClient implements AutoCloseable {
  static final int FOUND_ROWS = 1 << 1;
  static final int LOCAL_FILES = 1 << 7;
  static final int IGNORE_SPACE = 1 << 8;
  static final int INTERACTIVE = 1 << 10;
  static final int SSL = 1 << 11;
  static final int MULTI_STATEMENTS = 1 << 16;
  static final int TRACK = 1 << 23;
  static final int NO_EOF = 1 << 24;
  static final int MODERN = TRACK | NO_EOF;

  // MYSQL, CONNECT_WITH_DB, PROTOCOL_41, SECURE_CONNECTION, both MULTI_RESULTS, PLUGIN_AUTH
  private static final int ALWAYS = 1 | 1 << 3 | 1 << 9 | 1 << 15 | 3 << 17 | 1 << 19;
  private static final int FULL = 0xFFFFFF;

  final Socket socket;
  final int id;
  final String version;
  private final InputStream in;
  private final int flags;
  private byte[] nonce;
  private int sequence;
  private boolean checksSequence = true;

  /** Reads the greeting and no more. */
  RawClient(int port, int flags) throws IOException {
    this.flags = flags | ALWAYS;
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(60_000);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream());
    ByteBuf greeting = read().skipBytes(1);
    version = terminated(greeting);
    id = greeting.readIntLE();
    nonce = new byte[20];
    greeting.readBytes(nonce, 0, 8).skipBytes(19).readBytes(nonce, 8, 12);
  }

  /** Logs in as app. */
  static RawClient connect(TestServer server, int flags, String schema) throws IOException {
    RawClient client = new RawClient(server.port(), flags);
    assertThat(client.logIn("app", "app", schema, 45)).startsWith("OK");
    return client;
  }

  String head(int collation) {
    return String.format("%08x 00000001 %02x", Integer.reverseBytes(flags), collation)
        + "00".repeat(23);
  }

  String logIn(String user, String password, String schema, int collation) throws IOException {
    write(
        head(collation)
            + "'"
            + user
            + "' 00"
            + proof(password)
            + "'"
            + schema
            + "' 00 'mysql_native_password' 00");
    return finishLogin(password);
  }

  /** Naming another plug-in than the account's makes the server switch. */
  String changeUser(String user, String password, String schema, int collation, String plugin)
      throws IOException {
    command(
        String.format(
            "11 '%s' 00 %s '%s' 00 %04x '%s' 00",
            user, proof(password), schema, Short.reverseBytes((short) collation), plugin));
    return finishLogin(password);
  }

  private String finishLogin(String password) throws IOException {
    ByteBuf answer = read();
    if (answer.getUnsignedByte(0) != 0xFE) {
      return status(answer);
    }
    String plugin = terminated(answer.skipBytes(1));
    nonce = ByteBufUtil.getBytes(answer, answer.readerIndex(), 20);
    write(proof(password).substring(2));
    return "SWITCH " + plugin + ", " + finishLogin(password);
  }

  @SuppressWarnings("deprecation") // The protocol prescribes SHA-1.
  private String proof(String password) {
    if (password.isEmpty()) {
      return "00";
    }
    byte[] once = Hashing.sha1().hashString(password, UTF_8).asBytes();
    byte[] twice = Hashing.sha1().hashBytes(once).asBytes();
    byte[] mask = Hashing.sha1().newHasher().putBytes(nonce).putBytes(twice).hash().asBytes();
    for (int i = 0; i < once.length; i++) {
      once[i] ^= mask[i];
    }
    return "14" + dump(once);
  }

  /** Sends a fixture as a new command. */
  void command(String fixture) throws IOException {
    command(Hex.bytes(fixture));
  }

  void command(byte[] payload) throws IOException {
    sequence = 0;
    write(payload);
  }

  void sendQuery(String sql) throws IOException {
    command(("\3" + sql).getBytes(UTF_8));
  }

  /** The whole answer in short: see {@link #answer}. */
  @CanIgnoreReturnValue
  String query(String sql) throws IOException {
    sendQuery(sql);
    return answer();
  }

  String ask(String fixture) throws IOException {
    command(fixture);
    return answer();
  }

  /** Runs statements that must succeed. */
  void run(String... statements) throws IOException {
    for (String sql : statements) {
      assertThat(query(sql)).doesNotContain("ERR");
    }
  }

  /** The one row of a query, its values joined by {@code |}. */
  String row(String sql) throws IOException {
    String answer = query(sql);
    assertThat(answer).contains("ROW ");
    return answer.substring(answer.indexOf("ROW ") + 4, answer.lastIndexOf(", E"));
  }

  /** Prepares a statement, and gives its id as a fixture. */
  String prepare(String sql) throws IOException {
    command(("\026" + sql).getBytes(UTF_8));
    ByteBuf header = read();
    assertWithMessage(header.toString(UTF_8)).that(header.getByte(0)).isEqualTo(0);
    for (int count : new int[] {header.getUnsignedShortLE(7), header.getUnsignedShortLE(5)}) {
      for (int i = count > 0 && (flags & NO_EOF) == 0 ? -1 : 0; i < count; i++) {
        read();
      }
    }
    return dump(header.slice(1, 4));
  }

  /**
   * Every packet of an answer, such as {@code COLUMNS a, EOF, ROW 1, EOF more}. An OK with header
   * 0xFE is END. Flags and trackers follow the word.
   */
  String answer() throws IOException {
    List<String> parts = new ArrayList<>();
    do {
      ByteBuf first = read();
      int header = first.getUnsignedByte(0);
      if (header == 0 || header >= 0xFE) {
        parts.add(status(first));
        continue;
      }
      parts.add(
          "COLUMNS "
              + IntStream.range(0, header).mapToObj(i -> columnName()).collect(joining("|")));
      if ((flags & NO_EOF) == 0) {
        parts.add(status(read()));
      }
      if (!Iterables.getLast(parts).contains(" cursor")) {
        parts.add(rows());
      }
    } while (Iterables.getLast(parts).matches("(?s)(.*, )?(OK|END|EOF) more[^,]*"));
    return String.join(", ", parts);
  }

  /** Rows and what ends them. A binary row shows as its bytes. */
  String rows() throws IOException {
    StringBuilder text = new StringBuilder();
    ByteBuf packet = read();
    for (; packet.getUnsignedByte(0) < 0xFE || packet.readableBytes() >= FULL; packet = read()) {
      StringJoiner values = new StringJoiner("|");
      while (packet.getByte(0) != 0 && packet.isReadable()) {
        values.add(string(packet));
      }
      text.append("ROW ").append(packet.isReadable() ? dump(packet) : values).append(", ");
    }
    return text + status(packet);
  }

  String columnName() {
    try {
      ByteBuf column = read();
      return Stream.generate(() -> string(column)).limit(5).toList().get(4);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String status(ByteBuf packet) {
    int header = packet.readUnsignedByte();
    if (header == 0xFF) {
      return "ERR " + packet.readUnsignedShortLE() + " " + packet.skipBytes(6).toString(UTF_8);
    }
    if (header == 0xFE && (flags & NO_EOF) == 0) {
      assertThat(packet.readableBytes()).isEqualTo(4);
      return "EOF" + flagNames(packet.getUnsignedShortLE(3));
    }
    long affected = length(packet);
    length(packet);
    int status = packet.readUnsignedShortLE();
    int warnings = packet.readUnsignedShortLE();
    StringBuilder text = new StringBuilder(header == 0 ? "OK" : "END").append(flagNames(status));
    text.append(affected > 0 ? " rows=" + affected : "")
        .append(warnings > 0 ? " warnings=" + warnings : "");
    if ((status & 1 << 14) != 0) {
      assertWithMessage("state for a client that tracks none").that(flags & TRACK).isNotEqualTo(0);
      string(packet);
      assertThat(length(packet)).isEqualTo(packet.readableBytes());
      text.append(trackers(packet));
    }
    return text.toString();
  }

  /** Sorted, because the order of variables is the engine's own. */
  private static String trackers(ByteBuf block) {
    List<String> entries = new ArrayList<>();
    while (block.isReadable()) {
      int type = block.readByte();
      ByteBuf data = block.readSlice((int) length(block));
      entries.add(
          switch (type) {
            case 0 -> string(data) + "=" + string(data);
            case 1 -> "schema:" + string(data);
            case 2 -> "changed:" + data.toString(UTF_8);
            default -> "type" + type + ":" + string(data);
          });
    }
    return entries.stream().sorted().collect(joining(" ", " [", "]"));
  }

  private static String flagNames(int status) {
    return ((status & 8) != 0 ? " more" : "")
        + ((status & 64) != 0 ? " cursor" : "")
        + ((status & 128) != 0 ? " last" : "")
        + ((status & 4096) != 0 ? " out" : "");
  }

  void write(String fixture) throws IOException {
    write(Hex.bytes(fixture));
  }

  void write(byte[] payload) throws IOException {
    for (int from = 0; from <= payload.length; from += FULL) {
      int length = Math.min(FULL, payload.length - from);
      ByteBuffer packet = ByteBuffer.allocate(4 + length).order(ByteOrder.LITTLE_ENDIAN);
      socket
          .getOutputStream()
          .write(packet.putInt(length | sequence++ << 24).put(payload, from, length).array());
    }
  }

  /** Sends bytes that hold their own header, and expects the answer to go on from it. */
  void writeUnframed(String fixture) throws IOException {
    socket.getOutputStream().write(Hex.bytes(fixture));
    sequence = Hex.bytes(fixture)[3] + 1;
  }

  void ignoreSequenceNumbers() {
    checksSequence = false;
  }

  void expectNextAnswer() {
    sequence = 1;
  }

  @CanIgnoreReturnValue
  ByteBuf read() throws IOException {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    for (int length = FULL; length == FULL; ) {
      byte[] header = in.readNBytes(4);
      if (header.length < 4) {
        throw new EOFException("the server closed the connection");
      }
      if (checksSequence) {
        assertWithMessage("sequence number").that(header[3]).isEqualTo((byte) sequence++);
      }
      length = Unpooled.wrappedBuffer(header).readUnsignedMediumLE();
      payload.write(in.readNBytes(length));
    }
    return Unpooled.wrappedBuffer(payload.toByteArray());
  }

  /** Waits for the server to close the connection; false if it sends something instead. */
  boolean isClosedByServer() {
    try {
      return in.read() < 0;
    } catch (IOException reset) {
      return reset instanceof SocketException;
    }
  }

  static long length(ByteBuf in) {
    int first = in.readUnsignedByte();
    return switch (first) {
      case 0xFB -> -1;
      case 0xFC -> in.readUnsignedShortLE();
      case 0xFD -> in.readUnsignedMediumLE();
      case 0xFE -> in.readLongLE();
      default -> first;
    };
  }

  private static String string(ByteBuf in) {
    long length = length(in);
    return length < 0 ? "NULL" : in.readSlice((int) length).toString(UTF_8);
  }

  private static String terminated(ByteBuf in) {
    String text = in.readSlice(in.bytesBefore((byte) 0)).toString(UTF_8);
    in.skipBytes(1);
    return text;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
