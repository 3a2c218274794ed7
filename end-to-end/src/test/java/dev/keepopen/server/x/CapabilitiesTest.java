package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.Frames.BYE;
import static dev.keepopen.server.x.Frames.CAPABILITIES_GET;
import static dev.keepopen.server.x.Frames.CONNECTION_CLOSE;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.array;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.capabilitiesSet;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.message;
import static dev.keepopen.server.x.Frames.object;
import static dev.keepopen.server.x.Frames.repeated;
import static dev.keepopen.server.x.Frames.signed;
import static dev.keepopen.server.x.Frames.string;

import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

class CapabilitiesTest {
  private static final String ATTRIBUTES = "session_connect_attrs";

  @OnBothEngines
  void offerDependsOnTheTransport(TestServer server) throws Exception {
    try (RawClient client = RawClient.connect(server)) {
      client.send(CAPABILITIES_GET);
      client.expect(offer(false, false, string("MYSQL41"), string("SHA256_MEMORY")));
      client.send(capabilitiesSet("client.interactive", signed(2)));
      client.expect(OK);
      client.startTls("TLSv1.3");
      client.send(CAPABILITIES_GET, capabilitiesSet("tls", bool(true)));
      client.expect(
          offer(true, true, string("MYSQL41"), string("PLAIN"), string("SHA256_MEMORY")),
          refused("tls"));
    }
  }

  @OnBothEngines
  void refusedSetChangesNothing(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(server)) {
      client.send(
          capabilitiesSet(),
          capabilitiesSet("client.interactive", bool(true), "tls", bool(true), "TLS", bool(true)),
          capabilitiesSet("client.interactive", bool(true), "client.interactive", bool(true)),
          capabilitiesSet("node_type", string("x")),
          capabilitiesSet("tls", bool(false)),
          capabilitiesSet("client.pwd_expire_ok", string("yes")),
          CAPABILITIES_GET);
      client.expect(
          OK,
          error(5002, "Capability 'TLS' doesn't exist"),
          error(5019, "Duplicated capability: 'client.interactive'"),
          error(5001, "CapabilitiesSet not supported for the node_type capability"),
          refused("tls"),
          refused("client.pwd_expire_ok"),
          offer(false, false, string("MYSQL41"), string("SHA256_MEMORY")));
    }
  }

  @OnBothEngines
  void attributesAreChecked(TestServer server) throws IOException {
    String[] many = new String[2 * 64];
    Arrays.setAll(many, i -> i % 2 == 0 ? "k" + i : string("v".repeat(1024)));
    Map<String, String> answers =
        Map.of(
            object("k".repeat(32), string("v".repeat(1024))), OK,
            string("x"), refused(ATTRIBUTES),
            object(), refused(ATTRIBUTES),
            object("k", array()), refused(ATTRIBUTES),
            object("k", bool(true)), error(5008, "Key and values support only string values"),
            object("k".repeat(33), string("")),
                error(
                    5005,
                    "Key name beginning with '"
                        + "k".repeat(32)
                        + "'... is too long, currently limited to 32"),
            object("k", string("v".repeat(1025))),
                error(5004, "Value is too long for 'k' attribute, currently limited to 1024"),
            object("", string("")), error(5006, "Empty key name given"),
            object(many),
                error(
                    5007,
                    "There are too many bytes in connection session attributes the capability is"
                        + " limited to 65536"));
    try (RawClient client = RawClient.connect(server)) {
      for (Map.Entry<String, String> answer : answers.entrySet()) {
        client.send(capabilitiesSet(ATTRIBUTES, answer.getKey()));
        client.expect(answer.getValue());
      }
    }
  }

  @OnBothEngines
  void compressionOptionsAreChecked(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(server)) {
      client.send(
          capabilitiesSet("compression", object("algorithm", string("gzip"))),
          capabilitiesSet("compression", object("speed", signed(1))),
          capabilitiesSet("compression", object("level", signed(1))),
          capabilitiesSet("compression", object("algorithm", signed(1))),
          capabilitiesSet("compression", bool(true)));
      client.expect(
          error(5175, "Invalid or unsupported value for 'compression.algorithm'"),
          error(5178, "Invalid or unsupported option 'compression.speed'"),
          error(5179, "The algorithm is required for 'compression'"),
          refused("compression"),
          refused("compression"));
    }
  }

  @OnBothEngines
  void bothVersionsOfTlsCarrySessionsOneAfterTheOther(TestServer server) throws Exception {
    for (String version : List.of("TLSv1.2", "TLSv1.3")) {
      try (RawClient client = RawClient.connect(server)) {
        client.startTls(version);
        assertThat(client.logIn("").ask(SESSION_CLOSE)).isEqualTo("Ok");
        assertThat(client.authenticate("PLAIN", "", "app", "app")).endsWith("AuthenticateOk");
        assertThat(client.status("SESSION", "ssl_version")).isEqualTo(version);
        assertThat(client.status("SESSION", "ssl_cipher"))
            .matches(version.equals("TLSv1.2") ? "ECDHE-\\w+-AES128-GCM-SHA256" : "TLS_\\w+");
        client.send(CONNECTION_CLOSE);
        client.expectHangUp(BYE);
      }
    }
  }

  @OnBothEngines
  void plaintextBehindTheRequestForTlsIsNeverServed(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(server)) {
      client.send(capabilitiesSet("tls", bool(true)), CAPABILITIES_GET, CAPABILITIES_GET);
      client.expect(OK);
      assertWithMessage("at most a TLS alert").that(client.drain()).isAtMost(7);
    }
  }

  private static String refused(String name) {
    return error(5001, "Capability prepare failed for '" + name + "'");
  }

  private static String offer(boolean tls, boolean interactive, String... mechanisms) {
    String algorithms =
        array(string("deflate_stream"), string("lz4_message"), string("zstd_stream"));
    return message(
        2,
        MysqlxConnection.Capabilities.getDefaultInstance(),
        repeated(
            "capabilities",
            "name: 'tls' value {" + bool(tls) + "}",
            "name: 'authentication.mechanisms' value {" + array(mechanisms) + "}",
            "name: 'doc.formats' value {" + string("text") + "}",
            "name: 'client.interactive' value {" + bool(interactive) + "}",
            "name: 'compression' value {" + object("algorithm", algorithms) + "}",
            "name: 'node_type' value {" + string("mysql") + "}",
            "name: 'client.pwd_expire_ok' value {" + bool(false) + "}"));
  }
}
