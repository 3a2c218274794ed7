package dev.keepopen.session.accounts;

import static com.google.common.truth.Truth.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class PrivilegesTest {
  @Test
  void partialRevokeCountsForWhatItNames() {
    Privileges privileges =
        new Privileges(
            List.of(
                "GRANT SELECT, INSERT, SHOW VIEW, TRIGGER ON *.* TO `u`@`%`",
                "REVOKE INSERT, TRIGGER ON `mysql`.* FROM `u`@`%`",
                "REVOKE SHOW VIEW ON `shop`.* FROM `u`@`%`"));
    assertThat(privileges.lacking(List.of("SELECT", "TRIGGER", "SHOW VIEW", "PROCESS")))
        .containsExactly("SHOW VIEW", "PROCESS");
  }

  @Test
  void onlyGlobalGrantsCount() {
    Privileges privileges =
        new Privileges(
            List.of(
                "GRANT PROCESS, CONNECTION ADMIN ON *.* TO `u`@`%`",
                "GRANT ALL PRIVILEGES ON `db`.* TO `u`@`%`",
                "GRANT `x, SUPER ON *.* TO` TO `u`@`%`"));

    assertThat(privileges.hasAny(List.of("SUPER", "CONNECTION ADMIN"))).isTrue();
    assertThat(privileges.hasAny(List.of("SUPER", "SHUTDOWN"))).isFalse();
  }
}
