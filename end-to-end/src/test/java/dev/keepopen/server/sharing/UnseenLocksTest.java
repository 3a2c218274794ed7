package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertWithMessage;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.operations.Pin;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** An engine without the performance schema, where only the lexer can find a session's locks. */
class UnseenLocksTest {
  @Test
  void locksThatTheTextShowsStillPinTheLink() {
    try (Keepopen server =
            TestServer.EMBEDDED.builder().engineOption("performance-schema=OFF").start();
        Peer peer = new Peer(server.classicAddress(), "app", "app", "test")) {
      Supplier<Set<Pin>> pins = () -> Engines.operations(server).sessions().join().get(0).pins();
      peer.ok("CREATE TABLE t (a INT) ENGINE MyISAM");
      peer.ok("CREATE SEQUENCE s");
      record Case(Pin pin, String make, String end) {}
      for (Case each :
          List.of(
              new Case(Pin.NAMED_LOCK, "DO GET_LOCK('a', 0)", "DO RELEASE_LOCK(LOWER('A'))"),
              new Case(Pin.NAMED_LOCK, "DO GET_LOCK(USER(), 0)", "DO RELEASE_ALL_LOCKS()"),
              new Case(Pin.TABLE_LOCK, "LOCK TABLES t WRITE", "UNLOCK TABLES"),
              new Case(Pin.TABLE_LOCK, "FLUSH TABLES WITH READ LOCK", "UNLOCK TABLES"),
              new Case(Pin.TABLE_LOCK, "BACKUP STAGE START", "BACKUP STAGE END"),
              new Case(
                  Pin.TRANSACTION, "SET autocommit = 0; SELECT * FROM t", "SET autocommit = 1"),
              new Case(Pin.SEQUENCE, "SELECT NEXT VALUE FOR s", "!reset"))) {
        peer.ok(each.make);
        assertWithMessage(each.make).that(pins.get()).containsExactly(each.pin);
        peer.ok(each.end);
        assertWithMessage(each.end).that(pins.get()).isEmpty();
      }
    }
  }
}
