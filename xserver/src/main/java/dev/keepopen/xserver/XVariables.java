package dev.keepopen.xserver;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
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
          names(EnumSet.allOf(Algorithm.class)),
          list -> names(algorithms(list)));

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.of(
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
          COMPRESSION_ALGORITHMS);

  private XVariables() {}

  /** Reads a value of {@link #COMPRESSION_ALGORITHMS}. */
  static Set<Algorithm> algorithms(String list) {
    Set<Algorithm> algorithms = EnumSet.noneOf(Algorithm.class);
    for (String name : Splitter.on(',').trimResults().omitEmptyStrings().split(list)) {
      Algorithm algorithm = Algorithm.named(name);
      if (algorithm == null) {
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
}
