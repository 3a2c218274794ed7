package dev.keepopen.classic.endpoint;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.classic.wire.Capabilities;
import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.classic.wire.LoginRequest;
import dev.keepopen.classic.wire.ParameterPackets;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.Tokens;
import dev.keepopen.testing.FuzzTarget;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;

/**
 * Whatever a client sends is decoded, or refused in one of the ways that its connection turns into
 * an error packet. Decoded parameters reach the engine unchanged, and are one literal each in SQL.
 * The input is {@code | parameters of statement 1 |}, then packets as {@code | length: 1 | bytes
 * |}.
 */
final class ClientPacketsFuzzTest extends FuzzTarget {
  private static final Column MARK = Column.computed("?", ColumnType.VAR_STRING, 63, 0, 0);
  private static final SqlSyntax SYNTAX = SqlSyntax.standard(true, 110405);
  private static final Capabilities ALL = new Capabilities(-1);
  private static final String LOGIN_TAIL = "'mysql_native_password' 00  04 01 'k' 01 'v'";

  @Override
  protected List<byte[]> examples() {
    return List.of(
        input(
            0,
            "08 82 38 04 00000001 2d"
                + "00".repeat(23)
                + "'ann' 00 02 abcd 'db' 00"
                + LOGIN_TAIL
                + "03"),
        input(0, "11 'ann' 00 02 abcd 'db' 00 2d00" + LOGIN_TAIL, "03 'DO 1'", "04 't' 00 '%'"),
        input(0, "02 'db'", "0c 07000000", "07 01", "1b 0100", "1f", "16 'DO ?'", "19 ffffffff"),
        input(
            3,
            "17 01000000 00 01000000 00 01 0880 0500 fd00 ffffffffffffffff 000000000000f03f 02 'ab'",
            "17 01000000 01 01000000 05 00 000000000000f03f",
            "1c 01000000 02000000"),
        input(
            3,
            "17 01000000 00 01000000 00 01 0c00 0b00 f600 0b e4070c1f173b3b01000000 0c 01 02000000 030405 06000000 04 '-1.5'"),
        input(
            2,
            "18 01000000 0000 'long'",
            "17 01000000 00 01000000 00 01 fc00 0400 0000803f",
            "1a 01000000"),
        input(2, "fa 01000000 8000 0300 fe00  00 07000000 00 01 'a'  01 02  03 00 00"),
        // A TIME of more days than fit, which changed each time that it was passed on.
        input(1, "17 01000000 00 01000000 00 01 0b00 08 01 ffffffff 2c0000"),
        input(255, "17 01000000 00 01000000", "fa 01000000 0000 01"));
  }

  private static byte[] input(int parameters, String... packets) {
    ByteBuf out = Unpooled.buffer().writeByte(parameters);
    for (String packet : packets) {
      out.writeByte(Hex.bytes(packet).length).writeBytes(Hex.bytes(packet));
    }
    return ByteBufUtil.getBytes(out);
  }

  /** Each of a few bytes can be a refusal, which takes a stack trace. */
  @Override
  protected long allowance(int inputBytes) {
    return 16 * super.allowance(inputBytes);
  }

  @Override
  protected void consume(byte[] input) {
    ByteBuf in = Unpooled.wrappedBuffer(input);
    int declared = in.isReadable() ? in.readUnsignedByte() : 0;
    CommandDecoder decoder =
        new CommandDecoder(
            new ClientLimits(new GlobalVariables(List.of())).statements().newClaim(), values -> {});
    decoder.statementPrepared(
        new Prepared(
            1,
            Collections.nCopies(declared == 255 ? 65535 : declared, MARK),
            List.of(),
            0,
            new ServerStatus(0)));
    for (boolean first = true; in.isReadable(); first = false) {
      ByteBuf packet = in.readSlice(Math.min(in.readUnsignedByte(), in.readableBytes()));
      if (first) {
        attempt(
            () ->
                LoginRequest.readHandshake(packet.slice(), LoginRequest.peekCapabilities(packet)));
      }
      int code = packet.isReadable() ? packet.readUnsignedByte() : 0;
      Object decoded =
          attempt(
              () ->
                  code == CommandCode.CHANGE_USER
                      ? LoginRequest.readChangeUser(packet, ALL)
                      : decoder.decode(code, packet));
      if (decoded instanceof Command.Execute execute) {
        checkParameters(execute.parameters());
      } else if (decoded instanceof Command.ExecuteBatch batch && !batch.rows().isEmpty()) {
        ByteBuf relayed = Unpooled.buffer();
        ParameterPackets.writeBatch(relayed, batch.rows());
        assertThat(
                values(
                    new ParameterPackets(batch.rows().get(0).size())
                        .readBatch(relayed, values -> {})))
            .isEqualTo(values(batch.rows()));
      }
    }
  }

  private static Object attempt(Supplier<Object> decoding) {
    try {
      return decoding.get();
    } catch (IndexOutOfBoundsException | IllegalArgumentException | SqlException refusal) {
      return refusal;
    }
  }

  private static void checkParameters(List<Parameter> parameters) {
    ParameterPackets engine = new ParameterPackets(parameters.size());
    for (int i = 0; i < parameters.size(); i++) {
      if (parameters.get(i) instanceof Parameter.LongData) {
        engine.expectLongData(i);
      } else {
        // At most a sign or an X before the value, then the semicolon.
        Tokens literal =
            Tokens.of(SYNTAX.builder().literal(parameters.get(i)).sql(";").build(), SYNTAX);
        assertThat(literal.size()).isAnyOf(2, 3);
        assertThat(literal.isSymbol(literal.size() - 1, ";")).isTrue();
      }
    }
    ByteBuf relayed = Unpooled.buffer();
    ParameterPackets.write(relayed, parameters);
    assertThat(values(List.of(engine.read(relayed)))).isEqualTo(values(List.of(parameters)));
    assertThat(relayed.isReadable()).isFalse();
  }

  /** Leaves out the declared type of what has no value. */
  private static List<Object> values(List<List<Parameter>> rows) {
    return rows.stream()
        .flatMap(List::stream)
        .<Object>map(
            value ->
                value instanceof Parameter.Null
                        || value instanceof Parameter.Default
                        || value instanceof Parameter.Ignore
                    ? value.getClass()
                    : value)
        .toList();
  }
}
