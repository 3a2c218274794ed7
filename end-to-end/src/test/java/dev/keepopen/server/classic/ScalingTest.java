package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.Scaling;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Hex;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Below the limits, the cost of a command follows its size. */
class ScalingTest {
  @ParameterizedTest
  @EnumSource
  void command(LargeCommand command) throws Exception {
    try (RawClient client =
        RawClient.connect(TestServer.EMBEDDED, RawClient.MULTI_STATEMENTS, "test")) {
      for (int base :
          command == LargeCommand.SQL_TEXT ? Scaling.textSizes() : List.of(command.small)) {
        Scaling.assertLinear(
            "classic " + command,
            base,
            size ->
                assertThat(command.ask(client, size)).containsMatch("OK( rows=\\d+)?$|^ERR 1146"));
      }
    }
  }

  @Test
  void pipeline() throws Exception {
    try (RawClient client = RawClient.connect(TestServer.EMBEDDED, 0, "")) {
      Scaling.assertLinear(
          "classic pipeline",
          30,
          size -> {
            client.socket.getOutputStream().write(Hex.bytes("01000000 0e".repeat(size)));
            for (int i = 0; i < size; i++) {
              client.expectNextAnswer();
              assertThat(client.answer()).isEqualTo("OK");
            }
          });
    }
  }
}
