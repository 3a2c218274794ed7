package dev.keepopen.classic.link;

import static com.google.common.base.Verify.verify;
import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.ColumnPackets;
import dev.keepopen.classic.wire.RowPackets;
import dev.keepopen.classic.wire.StatusPackets;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.testing.FuzzTarget;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Whatever a server sends, every command gets one orderly answer that can be passed on to a client,
 * and no buffer is left. The input is {@code | three commands, four bits each: 2 |}, then packets
 * from the greeting on, as {@code | length: 1 | bytes |}.
 */
final class ServerPacketsFuzzTest extends FuzzTarget {
  private static final Capabilities ALL = new Capabilities(-1);
  private static final List<Command> COMMANDS =
      List.of(
          new Command.Query("SELECT 1"),
          new Command.Prepare(Bytes.utf8("SELECT ?")),
          new Command.Execute(1, List.of(), true),
          new Command.Fetch(1, 5),
          new Command.ListFields(Bytes.utf8("t"), Bytes.EMPTY),
          new Command.Statistics(),
          new Command.Reset(),
          new Command.Ping());
  private static final String OK = "00 00 00 0200 0000";
  private static final String END = "fe 00 00 0200 0000";
  private static final String EOF = "fe 0000 0200";
  private static final String OLD = greeting("0982", "0800", "00000000", "mysql_native_password");
  private static final String NEW = greeting("0882", "a801", "0c000000", "caching_sha2_password");

  private static String greeting(String low, String high, String mariaDb, String plugin) {
    return "0a '8.0' 00 09000000 '12345678' 00 %s 21 0200 %s 15 000000000000 %s '123456789012' 00 '%s' 00"
        .formatted(low, high, mariaDb, plugin);
  }

  private static String column(String extension, String typeFlagsAndDecimals) {
    return "03 'def' 00 00 00 01 'a' 00"
        + extension
        + "0c 2100 08000000"
        + typeFlagsAndDecimals
        + "0000";
  }

  @Override
  protected List<byte[]> examples() {
    String text = column("", "fd 0000 00");
    String json = column("06 01 04 'json'", "fc 0000 00");
    String zeroFilled = column("00", "03 6000 00");
    return List.of(
        input(
            "0004",
            OLD,
            OK,
            "01",
            text,
            EOF,
            "01 'x'",
            "fb",
            EOF,
            "fb 'file'",
            OK,
            text + "fb",
            EOF),
        input(
            "7005",
            NEW,
            "01 03",
            OK,
            "00 01 02 0a40 0100 00 0f 00 04 01 'a' 01 'b' 01 02 01 'd' 03 03 00 01 'g'",
            "02",
            json,
            column("00", "0c 0000 06"),
            "02 '{}' 13 '2020-01-02 03:04:05'",
            END,
            "ff 1504 '#28000no'",
            "'Uptime: 1'"),
        input(
            "2103",
            NEW,
            "fe 'mysql_native_password' 00 '12345678901234567890' 00",
            OK,
            "00 01000000 0100 0100 00 0000",
            json,
            zeroFilled,
            "01",
            zeroFilled,
            "fe 00 00 4200 0000",
            "00 00 07000000",
            END),
        input(
            "2200",
            NEW,
            OK,
            "03",
            column("00", "05 0000 1f"),
            column("00", "04 0000 02"),
            column("00", "0b 0000 03"),
            "00 00 000000000000f03f 0000803f 08 01 02000000 030405",
            "fe 00 00 0a10 0000",
            OK),
        input(
            "2103",
            OLD,
            OK,
            "00 01000000 0100 0000 00 0000",
            text,
            EOF,
            "01",
            text,
            "fe 0000 4200",
            "00 00 01 'x'",
            EOF),
        input("0000", NEW, "01 04", "01 '-----BEGIN PUBLIC KEY-----AAAA'"),
        // A ZEROFILL column that claims to be a billion digits wide.
        input(
            "0200",
            NEW,
            OK,
            "01",
            zeroFilled.replace("08000000", "00000040"),
            "00 00 07000000",
            END));
  }

  private static byte[] input(String commands, String... packets) {
    ByteBuf out = Unpooled.buffer().writeBytes(Hex.bytes(commands));
    for (String packet : packets) {
      out.writeByte(Hex.bytes(packet).length).writeBytes(Hex.bytes(packet));
    }
    return ByteBufUtil.getBytes(out);
  }

  @Override
  protected void consume(byte[] input) {
    if (input.length < 2) {
      return;
    }
    ByteBuf in = Unpooled.wrappedBuffer(input);
    int commands = in.readUnsignedShortLE();
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.config().setAllocator(allocator);
    ServerConnection connection = new ServerConnection(channel, LinkOptions.PLAIN);
    LoginPlan plan = new LoginPlan(Credential.of("ann", "secret"), "", false);
    Handshake handshake = new Handshake(connection, plan, null, channel.remoteAddress());
    connection.expect(handshake);
    channel.pipeline().addLast(connection);
    List<Answer> answers = new ArrayList<>();
    handshake
        .outcome()
        .thenRun(
            () -> {
              for (int shift = 0; shift < 12; shift += 4) {
                Command command = COMMANDS.get((commands >> shift & 0xF) % COMMANDS.size());
                Answer answer = new Answer(command instanceof Command.Fetch);
                answers.add(answer);
                connection.send(command, answer);
              }
            });
    while (in.isReadable() && channel.isOpen()) {
      int length = Math.min(in.readUnsignedByte(), in.readableBytes());
      channel.writeInbound(
          allocator.heapBuffer(4 + length).writeIntLE(length).writeBytes(in, length));
    }
    channel.finishAndReleaseAll();
    assertThat(handshake.outcome().isDone()).isTrue();
    for (Answer answer : answers) {
      assertThat(answer.calls.toString()).matches("(o|cr*+e)*+(cr*+)?[ps]?x?d");
      assertThat(answer.faults).isEmpty();
    }
    assertThat(allocator.metric().usedHeapMemory() + allocator.metric().usedDirectMemory())
        .isEqualTo(0);
  }

  /** Notes each call as a letter, and encodes what it gets as the endpoint would. */
  private static final class Answer implements ResultSink {
    final StringBuilder calls = new StringBuilder();
    final List<RuntimeException> faults = new ArrayList<>();

    /** A fetch goes on with the columns of its cursor. */
    Answer(boolean fetch) {
      calls.append(fetch ? "c" : "");
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      calls.append('c');
      for (Column column : columns) {
        relay(
            out -> ColumnPackets.write(out, column, ALL),
            in -> verify(ColumnPackets.read(in, ALL).name().equals(column.name())));
      }
    }

    /** A row is parsed on demand, so a malformed one throws here, which ends the link. */
    @Override
    public void row(Row row) {
      calls.append('r');
      RowPackets.write(Unpooled.buffer(), row, false);
      RowPackets.write(Unpooled.buffer(), row, true);
    }

    @Override
    public void endRows(Completion completion) {
      calls.append('e');
      relay(completion);
    }

    @Override
    public void ok(Completion completion) {
      calls.append('o');
      relay(completion);
    }

    @Override
    public void error(SqlError error) {
      calls.append('x');
      relay(
          out -> StatusPackets.writeError(out, error),
          in -> verify(StatusPackets.readError(in).message().equals(error.message())));
    }

    @Override
    public void prepared(Prepared statement) {
      calls.append('p');
    }

    @Override
    public void statistics(Bytes text) {
      calls.append('s');
    }

    @Override
    public void done() {
      calls.append('d');
    }

    private void relay(Completion completion) {
      relay(
          out -> StatusPackets.writeOk(out, StatusPackets.OK, completion, ALL),
          in -> verify(StatusPackets.readOk(in, ALL).equals(completion)));
    }

    /** The link would take an exception for the server's fault, so it is kept for later. */
    private void relay(Consumer<ByteBuf> write, Consumer<ByteBuf> check) {
      try {
        ByteBuf packet = Unpooled.buffer();
        write.accept(packet);
        check.accept(packet);
      } catch (RuntimeException e) {
        faults.add(e);
      }
    }
  }
}
