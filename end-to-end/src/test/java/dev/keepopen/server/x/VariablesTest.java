package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.toSet;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.Range;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** The {@code mysqlx_*} variables and {@code Mysqlx_*} counters that tools read. */
class VariablesTest {
  /** What MySQL 8.4 has beyond the X Plugin that the tests run. */
  private static final String NEWER_VARIABLES =
      """
      compression_algorithms enable_hello_notice deflate_default_compression_level
      deflate_max_client_compression_level lz4_default_compression_level
      lz4_max_client_compression_level zstd_default_compression_level
      zstd_max_client_compression_level""";

  private static final String NEWER_COUNTERS =
      """
      aborted_clients bytes_received_compressed_payload bytes_received_uncompressed_frame
      bytes_sent_compressed_payload bytes_sent_uncompressed_frame compression_algorithm
      compression_level messages_sent notice_global_sent notified_by_group_replication
      stmt_get_collection_options stmt_modify_collection_options""";

  private static Set<String> names(RawClient client, String show) throws IOException {
    return client.values(Frames.sql(show + " LIKE 'mysqlx%'")).stream()
        .filter(value -> value != null && value.matches("[Mm]ysqlx_\\w+"))
        .collect(toSet());
  }

  private static Set<String> expected(String show, String prefix, String newer) throws IOException {
    try (RawClient plugin =
        new RawClient(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), TestServer.mysql().xPort()))) {
      Set<String> names = new TreeSet<>(names(plugin.logIn(""), show));
      assertThat(names).isNotEmpty();
      Splitter.on(CharMatcher.whitespace()).split(newer).forEach(name -> names.add(prefix + name));
      return names;
    }
  }

  @Test
  void everyNameOfTheXPluginIsThere() throws IOException {
    try (RawClient client = RawClient.loggedIn(TestServer.EMBEDDED)) {
      Set<String> variables = expected("SHOW VARIABLES", "mysqlx_", NEWER_VARIABLES);
      assertThat(names(client, "SHOW VARIABLES")).containsAtLeastElementsIn(variables);
      client.run("SELECT @@" + String.join(", @@", variables));
      assertThat(client.value("SELECT @@mysqlx_ssl_ca IS NULL")).isEqualTo("1");
      assertThat(client.value("SELECT @@mysqlx_zstd_max_client_compression_level")).isEqualTo("11");
      assertThat(names(client, "SHOW STATUS"))
          .containsAtLeastElementsIn(expected("SHOW STATUS", "Mysqlx_", NEWER_COUNTERS));
    }
  }

  @Test
  void statusDescribesTheCertificateAndTheThreads() throws Exception {
    try (RawClient client = RawClient.loggedIn(TestServer.EMBEDDED);
        InputStream pem = Files.newInputStream(Path.of(client.value("SELECT @@mysqlx_ssl_cert")))) {
      X509Certificate certificate =
          (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(pem);
      assertThat(time(client, "ssl_server_not_before"))
          .isEqualTo(certificate.getNotBefore().toInstant());
      assertThat(time(client, "ssl_server_not_after"))
          .isEqualTo(certificate.getNotAfter().toInstant());
      assertThat(Integer.valueOf(client.status("GLOBAL", "worker_threads_active")))
          .isIn(Range.closed(1, Integer.valueOf(client.status("GLOBAL", "worker_threads"))));
    }
  }

  private static Instant time(RawClient client, String name) throws IOException {
    return DateTimeFormatter.ofPattern("MMM ppd HH:mm:ss uuuu z", Locale.US)
        .parse(client.status("GLOBAL", name), Instant::from);
  }
}
