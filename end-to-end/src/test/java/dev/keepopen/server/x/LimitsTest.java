package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.BYE;
import static dev.keepopen.server.x.Frames.CONNECTION_CLOSE;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.RESET;
import static dev.keepopen.server.x.Frames.RESET_KEEP_OPEN;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.START_MYSQL41;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.capabilitiesSet;
import static dev.keepopen.server.x.Frames.farewell;
import static dev.keepopen.server.x.Frames.fatal;
import static dev.keepopen.server.x.Frames.object;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.string;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;

/** Timeouts and global settings. Each test waits for all its timeouts at once. */
class LimitsTest {
  private static final String TIMED_OUT = farewell(1810, "IO Read error: read_timeout exceeded");

  @OnBothEngines
  void silentClientIsToldWhyItsConnectionEnds(TestServer server) throws IOException {
    try (RawClient idle = RawClient.loggedIn(server);
        RawClient closed = RawClient.loggedIn(server);
        RawClient stalled = RawClient.loggedIn(server);
        RawClient between = RawClient.loggedIn(server);
        RawClient busy = RawClient.loggedIn(server)) {
      String shortWait = sql("SET mysqlx_wait_timeout = 1");
      between.run("SET mysqlx_read_timeout = 1");
      idle.send(shortWait);
      closed.send(shortWait, SESSION_CLOSE);
      stalled.send(sql("SET mysqlx_read_timeout = 1"), "05000000 0c");
      busy.send(shortWait, sql("SELECT SLEEP(1.5) AS s"));
      for (RawClient client : List.of(idle, closed, stalled, busy)) {
        assertThat(client.reply()).endsWith("Executed");
      }

      idle.expectHangUp(TIMED_OUT);
      closed.expectHangUp(OK, TIMED_OUT);
      stalled.expectHangUp(TIMED_OUT);
      assertThat(busy.reply()).startsWith("<s> [0]");
      assertThat(between.value("SELECT 'alive'")).isEqualTo("alive");
    }
  }

  @OnBothEngines
  void globalVariablesGovernConnections(TestServer engine) throws IOException {
    Keepopen server = engine.builder().start();
    try (server;
        RawClient admin = RawClient.connect(server.xAddress()).logIn("");
        RawClient fresh = RawClient.connect(server.xAddress())) {
      admin.run("SET GLOBAL mysqlx_max_connections = 2");
      try (RawClient surplus = new RawClient(server.xAddress())) {
        surplus.expectHangUp(fatal(1040, "Too many connections"));
      }
      admin.run("SET GLOBAL mysqlx_max_connections = DEFAULT");

      checkPacketLimit(server, admin);
      checkLegacyClose(server, admin);
      checkCompressionOffer(server, admin);
      checkLoginAndInteractiveTimeouts(server, admin);

      admin.run("SET GLOBAL mysqlx_enable_hello_notice = OFF");
      try (RawClient ungreeted = new RawClient(server.xAddress())) {
        ungreeted.send(CONNECTION_CLOSE);
        ungreeted.expectHangUp(BYE);
      }

      server.close();
      admin.expectHangUp(farewell(1053, "Server shutdown in progress"));
      fresh.expectHangUp();
    }
  }

  private static void checkPacketLimit(Keepopen server, RawClient admin) throws IOException {
    admin.run("SET GLOBAL mysqlx_max_allowed_packet = 1024");
    try (RawClient client = RawClient.connect(server.xAddress()).logIn("")) {
      // The type byte, a tag and two bytes of length come on top of the text.
      client.run("DO 1" + " ".repeat(1016));
      assertThat(client.ask(sql("DO 1" + " ".repeat(1017)))).startsWith("FATAL 1153");
      client.expectHangUp();
    }
    admin.run("SET GLOBAL mysqlx_max_allowed_packet = DEFAULT");
    try (RawClient stranger = RawClient.connect(server.xAddress())) {
      assertThat(stranger.ask("01001000 02")).endsWith("exceeds the limit of 1048576");
    }
  }

  private static void checkLegacyClose(Keepopen server, RawClient admin) throws IOException {
    admin.run("SET GLOBAL mysqlx_legacy_session_close = ON");
    try (RawClient client = RawClient.connect(server.xAddress()).logIn("")) {
      assertThat(client.ask(RESET)).isEqualTo("Ok");
      client.logIn("").send(SESSION_CLOSE);
      client.expectHangUp(OK);
    }
    admin.run("SET GLOBAL mysqlx_legacy_session_close = OFF");
  }

  private static void checkCompressionOffer(Keepopen server, RawClient admin) throws IOException {
    assertThat(admin.ask(sql("SET GLOBAL mysqlx_compression_algorithms = 'gzip'")))
        .startsWith("ERROR 1231");
    admin.run("SET GLOBAL mysqlx_compression_algorithms = 'zstd_stream'");
    assertThat(admin.value("SELECT @@mysqlx_compression_algorithms")).isEqualTo("ZSTD_STREAM");
    try (RawClient client = RawClient.connect(server.xAddress())) {
      assertThat(
              client.ask(
                  capabilitiesSet("compression", object("algorithm", string("lz4_message")))))
          .startsWith("ERROR 5175");
    }
  }

  private static void checkLoginAndInteractiveTimeouts(Keepopen server, RawClient admin)
      throws IOException {
    admin.run("SET GLOBAL mysqlx_connect_timeout = 2, GLOBAL mysqlx_interactive_timeout = 1");
    try (RawClient closed = RawClient.connect(server.xAddress()).logIn("");
        RawClient interactive = RawClient.connect(server.xAddress());
        RawClient slow = RawClient.connect(server.xAddress())) {
      assertThat(closed.ask(SESSION_CLOSE)).isEqualTo("Ok");
      assertThat(interactive.ask(capabilitiesSet("client.interactive", bool(true))))
          .isEqualTo("Ok");
      interactive.logIn("").send(RESET_KEEP_OPEN);
      slow.ask(START_MYSQL41);

      interactive.expectHangUp(OK, TIMED_OUT);
      slow.expectHangUp();
      closed.logIn("");
    }
    admin.run("SET GLOBAL mysqlx_connect_timeout = DEFAULT");
  }
}
