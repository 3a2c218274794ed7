package dev.keepopen.session.cluster;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Splitter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MembershipTest {
  private static final String GALERA =
      "wsrep_provider=/lib/galera.so;wsrep_cluster_status=Primary;wsrep_local_state=";
  private static final String GROUP = "group_replication_group_name=g;group_self=";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "read_only=OFF;innodb_read_only=OFF;wsrep_provider=none;wsrep_on=OFF |",
        "read_only=ON | read only",
        "read_only=NO_LOCK | read only",
        "read_only=OFF;innodb_read_only=ON | read only",
        GALERA + "4;wsrep_on=ON |",
        GALERA + "2;wsrep_local_state_comment=Donor;wsrep_on=OFF |",
        // Percona XtraDB Cluster
        GALERA + "2;wsrep_local_state_comment=Donor | not synced: Donor",
        "wsrep_provider=g.so;wsrep_cluster_status=non-Primary | not in the primary component",
        GROUP + "ONLINE PRIMARY;group_member b=ONLINE SECONDARY;group_member c=UNREACHABLE  |",
        GROUP + "ONLINE SECONDARY;group_member b=ONLINE PRIMARY | read only",
        GROUP + "RECOVERING SECONDARY | not online in its replication group",
        "group_replication_group_name=g | not online in its replication group",
        GROUP
            + "ONLINE PRIMARY;group_member b=UNREACHABLE SECONDARY"
            + " | not in the majority of its replication group",
      })
  void whyANodeIsNoWriter(String facts, String problem) {
    assertThat(of(facts).problem()).isEqualTo(problem);
  }

  @Test
  void gtidsCountOnlyWithABinaryLog() {
    assertThat(of("gtid_domain_id=0;log_bin=ON").gtids()).isEqualTo(Gtids.MARIADB);
    assertThat(of("gtid_domain_id=0;log_bin=OFF").gtids()).isEqualTo(Gtids.NONE);
    assertThat(of("gtid_mode=ON;log_bin=ON").gtids()).isEqualTo(Gtids.MYSQL);
    assertThat(of("gtid_mode=ON_PERMISSIVE;log_bin=ON").gtids()).isEqualTo(Gtids.NONE);
  }

  private static Membership of(String facts) {
    return Membership.of(Splitter.on(';').withKeyValueSeparator('=').split(facts));
  }
}
