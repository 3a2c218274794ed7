package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.TestServer;
import org.junit.jupiter.api.Test;

final class ProbeTest {
  @Test
  void tellsANewServerFromAnOldOne() {
    String ours =
        Run.of("", "probe", Run.loginUrl("mysqlx", ""), "6.2").out().replaceAll(" +", " ");
    assertThat(ours).contains("compression {algorithm=[deflate_stream, lz4_message, zstd_stream]}");
    assertThat(ours).contains("Reset with keep_open (6.1) yes");
    assertThat(ours.lines().filter(line -> line.endsWith(" no")).toList())
        .containsExactly(" Field 6.2 no");

    String old = Run.of("", "probe", TestServer.mysql().xUrl("")).out().replaceAll(" +", " ");
    assertThat(old).contains("authentication.mechanisms [MYSQL41, PLAIN, SHA256_MEMORY]");
    assertThat(old.lines().filter(line -> line.endsWith(" no")).toList())
        .containsExactly(" Reset with keep_open (6.1) no", " Compressed messages (46.4) no");
  }

  @Test
  void capabilitiesNeedNoLogin() {
    Run run = Run.of("", "probe", Run.url("mysqlx", ""));
    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).contains("node_type");
    assertThat(run.err()).contains("ERROR 1045");
  }
}
