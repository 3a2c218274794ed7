package example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.junit.KeepopenExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** A class that changes the server's settings takes a server of its own. */
class OwnServerTest {
  @RegisterExtension
  static final KeepopenExtension MYSQL =
      new KeepopenExtension(
          Keepopen.builder().mysqlMode(true).engineOption("default-time-zone=Asia/Tokyo"));

  @Test
  void runsInTokyo(Keepopen server) {
    JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server.jdbcUrl("")));

    assertThat(jdbc.queryForObject("SELECT HOUR(FROM_UNIXTIME(0))", int.class)).isEqualTo(9);
  }
}
