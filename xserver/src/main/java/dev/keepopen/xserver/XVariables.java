package dev.keepopen.xserver;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Sets;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.session.variables.Variable;
import java.util.EnumSet;
import java.util.Set;

/** The {@code mysqlx_*} system variables. Times are in seconds. */
public final class XVariables {
  private static final long MAX_SECONDS = 2_147_483;

  // Whoever binds the endpoint sets these five.
  public static final Variable<Long> PORT =
      Variable.number("mysqlx_port", 33060, 0, 65535).readOnly();
  public static final Variable<String> SOCKET = Variable.text("mysqlx_socket", "").readOnly();
  public static final Variable<String> BIND_ADDRESS =
      Variable.text("mysqlx_bind_address", "127.0.0.1").readOnly();
  public static final Variable<String> SSL_CERT = Variable.text("mysqlx_ssl_cert", "").readOnly();
  public static final Variable<String> SSL_CA = Variable.text("mysqlx_ssl_ca", "").readOnly();
  public static final Variable<String> SSL_KEY = Variable.text("mysqlx_ssl_key", "").readOnly();

  /** Far above MySQL's 100, because a connection here costs no thread. */
  public static final Variable<Long> MAX_CONNECTIONS =
      Variable.number("mysqlx_max_connections", 10_000, 1, 1_000_000);

  public static final Variable<Long> MAX_ALLOWED_PACKET =
      Variable.number("mysqlx_max_allowed_packet", 64 << 20, 512, 1 << 30);
  public static final Variable<Long> CONNECT_TIMEOUT = seconds("mysqlx_connect_timeout", 30);
  public static final Variable<Long> INTERACTIVE_TIMEOUT =
      seconds("mysqlx_interactive_timeout", 28_800);
  public static final Variable<Long> WAIT_TIMEOUT =
      seconds("mysqlx_wait_timeout", 28_800).perSession();
  public static final Variable<Long> READ_TIMEOUT = seconds("mysqlx_read_timeout", 30).perSession();
  public static final Variable<Long> WRITE_TIMEOUT =
      seconds("mysqlx_write_timeout", 60).perSession();
  public static final Variable<Long> DOCUMENT_ID_UNIQUE_PREFIX =
      Variable.number("mysqlx_document_id_unique_prefix", 0, 0, 65535);
  public static final Variable<Boolean> ENABLE_HELLO_NOTICE =
      Variable.bool("mysqlx_enable_hello_notice", true);

  /** Makes Session.Close end the connection, as it did before MySQL 8.0.16. */
  public static final Variable<Boolean> LEGACY_SESSION_CLOSE =
      Variable.bool("mysqlx_legacy_session_close", false);

  public static final Variable<String> COMPRESSION_ALGORITHMS =
      Variable.text(
          "mysqlx_compression_algorithms",
          names(Sets.filter(EnumSet.allOf(Algorithm.class), Algorithm::isAvailable)),
          list -> names(algorithms(list)));

  /** Settings of the X Plugin that are fixed here. Tools read them. */
  private static final ImmutableList<Variable<?>> FIXED =
      ImmutableList.of(
          fixed(
              "mysqlx_deflate_default_compression_level", Algorithm.DEFLATE_STREAM.defaultLevel()),
          fixed(
              "mysqlx_deflate_max_client_compression_level",
              highestLevel(Algorithm.DEFLATE_STREAM)),
          fixed("mysqlx_lz4_default_compression_level", Algorithm.LZ4_MESSAGE.defaultLevel()),
          fixed("mysqlx_lz4_max_client_compression_level", highestLevel(Algorithm.LZ4_MESSAGE)),
          fixed("mysqlx_zstd_default_compression_level", Algorithm.ZSTD_STREAM.defaultLevel()),
          fixed("mysqlx_zstd_max_client_compression_level", highestLevel(Algorithm.ZSTD_STREAM)),
          // Event loops do the work, so these two have MySQL's defaults and no effect.
          fixed("mysqlx_idle_worker_thread_timeout", 60),
          fixed("mysqlx_min_worker_threads", 2),
          fixed("mysqlx_port_open_timeout", 0),
          SSL_CA,
          unset("mysqlx_ssl_capath"),
          unset("mysqlx_ssl_cipher"),
          unset("mysqlx_ssl_crl"),
          unset("mysqlx_ssl_crlpath"));

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.<Variable<?>>builder()
          .add(
              PORT,
              SOCKET,
              BIND_ADDRESS,
              SSL_CERT,
              SSL_KEY,
              MAX_CONNECTIONS,
              MAX_ALLOWED_PACKET,
              CONNECT_TIMEOUT,
              INTERACTIVE_TIMEOUT,
              WAIT_TIMEOUT,
              READ_TIMEOUT,
              WRITE_TIMEOUT,
              DOCUMENT_ID_UNIQUE_PREFIX,
              ENABLE_HELLO_NOTICE,
              LEGACY_SESSION_CLOSE,
              COMPRESSION_ALGORITHMS)
          .addAll(FIXED)
          .build();

  private XVariables() {}

  /** Reads a value of {@link #COMPRESSION_ALGORITHMS}. */
  static Set<Algorithm> algorithms(String list) {
    Set<Algorithm> algorithms = EnumSet.noneOf(Algorithm.class);
    for (String name : Splitter.on(',').trimResults().omitEmptyStrings().split(list)) {
      Algorithm algorithm = Algorithm.named(name);
      if (algorithm == null || !algorithm.isAvailable()) {
        throw new IllegalArgumentException("'" + name + "' is not a compression algorithm");
      }
      algorithms.add(algorithm);
    }
    return algorithms;
  }

  private static String names(Set<Algorithm> algorithms) {
    return algorithms.stream().map(Algorithm::name).collect(joining(","));
  }

  private static Variable<Long> seconds(String name, long defaultValue) {
    return Variable.number(name, defaultValue, 1, MAX_SECONDS);
  }

  private static Variable<Long> fixed(String name, long value) {
    return Variable.number(name, value, value, value).readOnly();
  }

  private static Variable<String> unset(String name) {
    return Variable.text(name, "").readOnly();
  }

  private static int highestLevel(Algorithm algorithm) {
    return algorithm.clampLevel(Long.MAX_VALUE);
  }
}
