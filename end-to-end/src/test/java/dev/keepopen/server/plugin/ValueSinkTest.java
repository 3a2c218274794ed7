package dev.keepopen.server.plugin;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.*;
import dev.keepopen.session.ValueSink.Form;
import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(TestServer.class)
class ValueSinkTest {
  private static final String QUERY = "SELECT * FROM t";
  private static final String METADATA = "metadata(7) n u z f t s e end";

  private final TestServer server;
  private LocalSession session;

  ValueSinkTest(TestServer server) {
    this.server = server;
  }

  @BeforeEach
  void open() {
    session =
        LocalSession.open(server.server().sessions(), Login.withPassword("app", "app", "test"));
    session.query(
        "CREATE TEMPORARY TABLE t (n INT, u BIGINT UNSIGNED, z INT(3) ZEROFILL, f FLOAT, t TIME(2), s TEXT, e INT)");
    session.query("INSERT INTO t VALUES (-1, ~0, 7, 0.1, '-100:02:03.40', 'é', NULL)");
  }

  @AfterEach
  void close() {
    session.close();
  }

  /** The engine answers one in text and the other in binary. */
  private List<Command> queryAndExecution() {
    return List.of(
        new Command.Query(QUERY),
        new Command.Execute(session.prepare(QUERY).id(), List.of(), false));
  }

  private String calls(Command command, Recorder sink) {
    session.execute(command, sink);
    return sink.finished.orTimeout(30, TimeUnit.SECONDS).join();
  }

  @Test
  void textFormAndBinaryDefaultsSpellValuesAsTheEngineDoes() {
    for (Command command : queryAndExecution()) {
      for (Form form : Form.values()) {
        assertThat(calls(command, new Recorder(form)))
            .isEqualTo(
                METADATA
                    + " row '-1' '18446744073709551615' '007' '0.1' '-100:02:03.40' 'é' NULL end endRows");
      }
    }
  }

  @Test
  void binaryFormGivesNumbersAndTimesWhicheverWayTheEngineSentThem() {
    for (Command command : queryAndExecution()) {
      Recorder typed =
          new Recorder(Form.BINARY) {
            @Override
            protected void integer(Column column, long value) {
              calls.add(value + "L");
            }

            @Override
            protected void real(Column column, double value) {
              calls.add((float) value + "f");
            }

            @Override
            protected void time(Column column, SqlTime value) {
              calls.add(value.negative() + "/" + value.hour() + "/" + value.micros());
            }
          };
      assertThat(calls(command, typed))
          .isEqualTo(METADATA + " row -1L -1L 7L 0.1f true/100/400000 'é' NULL end endRows");
    }
  }

  @Test
  void valueThatCannotBeWrittenAbortsItsRowAndEndsTheSession() {
    Recorder failing =
        new Recorder(Form.BINARY) {
          @Override
          protected void real(Column column, double value) {
            throw new IllegalArgumentException("this protocol has no floats");
          }
        };

    assertThat(calls(new Command.Query(QUERY), failing))
        .matches(Pattern.quote(METADATA) + " row '-1' '\\d+' '007' abort error\\(\\d+\\)");
    assertThrows(SqlException.class, () -> session.query("DO 1"));
  }

  private static class Recorder extends ValueSink {
    final StringJoiner calls = new StringJoiner(" ");
    final CompletableFuture<String> finished = new CompletableFuture<>();

    Recorder(Form form) {
      super(form);
    }

    @Override
    protected void startMetadata(int columnCount) {
      calls.add("metadata(" + columnCount + ")");
    }

    @Override
    protected void column(Column column) {
      calls.add(column.name().toString());
    }

    @Override
    protected void endMetadata(ServerStatus status) {
      calls.add("end");
    }

    @Override
    protected void startRow() {
      calls.add("row");
    }

    @Override
    protected void nullValue(Column column) {
      calls.add("NULL");
    }

    @Override
    protected void text(Column column, ByteBuf value) {
      calls.add("'" + value.toString(UTF_8) + "'");
    }

    @Override
    protected void endRow() {
      calls.add("end");
    }

    @Override
    protected void abortRow() {
      calls.add("abort");
    }

    @Override
    public void endRows(Completion completion) {
      calls.add("endRows");
    }

    @Override
    public void ok(Completion completion) {
      calls.add("ok");
    }

    @Override
    public void error(SqlError error) {
      calls.add("error(" + error.code() + ")");
    }

    @Override
    public void done() {
      finished.complete(calls.toString());
    }
  }
}
