package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.util.concurrent.Uninterruptibles;
import com.mysql.cj.xdevapi.FindStatement;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.testing.Await;
import java.net.SocketAddress;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** What sessions meet when there are fewer links than sessions. */
@ParameterizedClass
@EnumSource
class FullPoolTest {
  private static Keepopen server;
  private static SocketAddress engine;

  private final TestServer kind;
  private final List<AutoCloseable> open = new ArrayList<>();
  private String schema;

  FullPoolTest(TestServer kind) {
    this.kind = kind;
  }

  @BeforeParameterizedClassInvocation
  static void start(TestServer kind) {
    server = kind.builder().engineConnections(1).engineWaitTimeout(Duration.ofSeconds(2)).start();
    engine = Engines.direct(kind, server);
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void createSchema() {
    schema = TestServer.freshName("pool");
    Jdbc.execute(
        server.jdbcUrl(""), "CREATE DATABASE " + schema, "CREATE TABLE " + schema + ".t (a INT)");
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private Peer peer() {
    return peer(TestServer.USER, TestServer.PASSWORD);
  }

  private Peer peer(String user, String password) {
    Peer peer = new Peer(server.classicAddress(), user, password, schema);
    open.add(peer);
    return peer;
  }

  private static Set<Pin> pinsOf(Peer peer) {
    return Engines.operations(server).sessions().join().stream()
        .filter(session -> session.id() == peer.id())
        .findAny()
        .orElseThrow()
        .pins();
  }

  private static void awaitWaiting(int count) {
    Await.until("waiting", () -> Engines.operations(server).nodes().get(0).waiting() == count);
  }

  @Test
  void eachKindOfStatePinsTheLinkWhileItLasts() {
    Peer holder = peer();
    Peer other = peer();
    record Case(Pin pin, String make, String end) {}
    for (Case each :
        List.of(
            new Case(Pin.TRANSACTION, "BEGIN", "ROLLBACK"),
            new Case(Pin.TABLE_LOCK, "LOCK TABLES t READ", "UNLOCK TABLES"),
            new Case(Pin.TABLE_LOCK, "FLUSH TABLES t WITH READ LOCK", "UNLOCK TABLES"),
            new Case(Pin.NAMED_LOCK, "DO /*!GET_LOCK*/('$own', 0)", "DO RELEASE_LOCK('$own')"),
            new Case(Pin.TEMPORARY_TABLE, "CREATE TEMPORARY TABLE x (a INT)", "DROP TABLE x"),
            new Case(Pin.HANDLER, "HANDLER t OPEN AS h", "HANDLER h CLOSE"),
            new Case(Pin.VARIABLES, "SET @big = SPACE(2000000)", "SET @big = 0"),
            new Case(Pin.VARIABLES, "SET rand_seed1 = 5", "!reset"))) {
      holder.ok(each.make);
      assertWithMessage(each.make).that(pinsOf(holder)).containsExactly(each.pin);
      CompletableFuture<String> waiting = other.run("SELECT * FROM t");
      holder.ok(each.end);
      assertWithMessage(each.end).that(waiting.join()).contains("ok rows");
    }
  }

  @Test
  void variableThatNoLiteralCanSpellStaysAsItIs() {
    Peer holder = peer();
    holder.ok("SET @odd = _latin1 X'e9'");
    // On MariaDB an assignment that never happens still changes the character set.
    holder.ok("SELECT @odd := 'text' FROM t");

    assertThat(pinsOf(holder))
        .isEqualTo(kind == TestServer.EMBEDDED ? Set.of(Pin.VARIABLES) : Set.of());
    assertThat(holder.value("SELECT HEX(@odd)")).isEqualTo("E9");
  }

  @Test
  void waitEndsWithAnErrorThatSaysWhyAndTheSessionGoesOn() {
    Peer holder = peer();
    Peer other = peer();
    other.ok("SET @kept = 'yes'");
    holder.ok("BEGIN");

    assertThat(other.run("SELECT @kept").join())
        .isEqualTo(
            "ERROR 1040 (08004): Too many connections: all 1 engine connections stayed in use for"
                + " 2 s (1 pinned by transaction; root@localhost pins 1)");

    holder.ok("COMMIT");
    assertThat(other.value("SELECT @kept")).isEqualTo("yes");
  }

  @Test
  void sessionsAreServedInTheOrderInWhichTheyCame() {
    List<Peer> queue = List.of(peer(), peer(), peer());
    Peer holder = peer();
    holder.ok("CREATE TABLE turns (id INT AUTO_INCREMENT PRIMARY KEY, who INT)");
    for (Peer peer : queue) {
      peer.ok("DO 0"); // Leaves the reserve, if its login was there.
    }
    holder.ok("BEGIN");
    List<CompletableFuture<String>> inserts = new ArrayList<>();
    for (int i = 0; i < queue.size(); i++) {
      inserts.add(queue.get(i).run("INSERT INTO turns (who) VALUES (" + i + ")"));
      awaitWaiting(i + 1);
    }
    holder.ok("COMMIT");
    inserts.forEach(CompletableFuture::join);

    assertThat(holder.value("SELECT GROUP_CONCAT(who ORDER BY id) FROM turns")).isEqualTo("0,1,2");
  }

  @Test
  void newConnectionCanKillTheStatementThatFillsThePool() throws SQLException {
    Peer busy = peer();
    CompletableFuture<String> sleep = busy.run("SELECT SLEEP(60) FROM (SELECT 1) x");
    try (Connection rescuer = DriverManager.getConnection(server.jdbcUrl(""))) {
      Await.until(
          "the sleep",
          () -> Jdbc.rows(rescuer, "SHOW PROCESSLIST").toString().contains("SLEEP(60)"));
      Await.until(
          "the end of the sleep",
          () -> {
            Jdbc.execute(rescuer, "KILL QUERY " + busy.id());
            return sleep.isDone();
          });
    }
    assertThat(busy.value("SELECT 5")).isEqualTo("5");
  }

  @Test
  void killOfASessionSparesTheOneThatHasItsFormerLink() {
    Peer parked = peer();
    Peer killer = peer();
    Peer holder = peer();
    parked.ok("DO 0");
    holder.ok("BEGIN");
    holder.ok("INSERT INTO t VALUES (1)");
    CompletableFuture<String> waiting = parked.run("INSERT INTO t VALUES (2)");
    awaitWaiting(1);

    killer.ok("KILL QUERY " + parked.id());
    assertThat(waiting.join()).startsWith("ERROR 1317");
    killer.ok("KILL " + parked.id());

    holder.ok("COMMIT");
    assertThat(holder.value("SELECT GROUP_CONCAT(a) FROM t")).isEqualTo("1");
  }

  @Test
  void sessionKeepsItsValueWhenTheGlobalOneChanges() {
    Peer old = peer();
    Peer admin = peer();
    old.ok("DO 0");
    admin.ok("SET GLOBAL default_week_format = 5");
    try {
      assertThat(old.value("SELECT (@@default_week_format)")).isEqualTo("0");
      assertThat(peer().value("SELECT (@@default_week_format)")).isEqualTo("5");
      assertThat(old.value("SELECT (@@default_week_format)")).isEqualTo("0");
    } finally {
      admin.ok("SET GLOBAL default_week_format = DEFAULT");
    }
  }

  @Test
  void newSessionGetsARaisedPacketLimitThoughLinksKeepTheirs() {
    assumeTrue(kind == TestServer.EMBEDDED, "MySQL is shared with other tests");
    Peer admin = peer();
    admin.ok("SET GLOBAL max_allowed_packet = 1048576");
    try {
      peer().ok("DO 0");
      admin.ok("SET GLOBAL max_allowed_packet = 4194304");

      assertThat(peer().value("SELECT LENGTH('" + "x".repeat(2_000_000) + "') n"))
          .isEqualTo("2000000");
    } finally {
      admin.ok("SET GLOBAL max_allowed_packet = 33554432");
    }
  }

  @Test
  void sessionThatChangesItsPasswordGoesOn() {
    Peer admin = peer();
    String user = createUser(admin);
    Peer changer = peer(user, "pw");
    changer.ok(
        kind == TestServer.MYSQL ? "SET PASSWORD = 'new'" : "SET PASSWORD = PASSWORD('new')");

    admin.ok("DO 0");
    assertThat(pinsOf(changer)).isEmpty();
    assertThat(changer.value("SELECT COUNT(*) FROM t")).isEqualTo("0");
  }

  @Test
  void lastLinkOfAChangedAccountIsKeptAboveTheCap() {
    Peer other = peer();
    String user = createUser(other);
    Peer idle = peer(user, "pw");
    idle.ok("SET @kept = 'yes'");
    assertThat(pinsOf(idle)).isEmpty(); // Asking captures it.
    try (Peer direct = direct()) {
      direct.ok("ALTER USER " + user + " IDENTIFIED BY 'new'");
    }

    other.ok("BEGIN");
    assertThat(idle.value("SELECT @kept")).isEqualTo("yes");
  }

  @Test
  void killLeavesAWaitingCommandThatHasNoAnswerAlone() throws InterruptedException {
    Peer client = peer();
    try (Peer direct = direct()) {
      client.ok("!prepare p SELECT ?");
      CompletableFuture<?> captured = holdCaptureUp(client, direct);
      client.run("!close p").join();
      Thread.sleep(200); // Nothing shows that it has arrived.
      Engines.operations(server).kill((int) client.id(), true).join();
      direct.ok("UNLOCK TABLES");
      captured.join();
    }
    assertThat(client.value("SELECT 'in step'")).isEqualTo("in step");
  }

  @Test
  void sessionThatLosesItsLinkDuringACaptureGoesOnUnlessItHadStateThere() {
    Peer plain = peer();
    loseLinkInCapture(plain, () -> {});
    assertThat(plain.value("SELECT 'alive'")).isEqualTo("alive");

    Peer stateful = peer();
    stateful.ok("FLUSH STATUS");
    stateful.ok("SET @a = RAND()");
    loseLinkInCapture(
        stateful,
        () ->
            Await.until(
                "its end",
                () -> ((SessionManager) server.sessions()).session(stateful.id()) == null));
    assertThat(stateful.run("SELECT 1").join()).contains("its state was not read in time");
  }

  private void loseLinkInCapture(Peer client, Runnable meanwhile) {
    try (Peer direct = direct()) {
      CompletableFuture<?> captured = holdCaptureUp(client, direct);
      direct.ok("KILL " + ((SessionManager) server.sessions()).session(client.id()).threadId());
      meanwhile.run();
      direct.ok("UNLOCK TABLES");
      captured.join();
    }
  }

  /** Starts to capture the session, which waits until the other connection unlocks its tables. */
  private CompletableFuture<?> holdCaptureUp(Peer client, Peer direct) {
    client.ok("SHOW STATUS LIKE 'Uptime'"); // This keeps it from being captured any earlier.
    direct.ok(
        "LOCK TABLES mysql." + (kind == TestServer.MYSQL ? "user" : "global_priv") + " WRITE");
    // A login now holds up the service link, on which the capture asks about locks.
    CompletableFuture<?> login =
        ClassicClient.to(server.classicAddress())
            .account("nobody", "")
            .connect()
            .exceptionally(refused -> null);
    Await.until("the login", () -> direct.ok("SHOW PROCESSLIST").contains("Waiting for table"));
    CompletableFuture<?> captured = Engines.operations(server).sessions();
    Uninterruptibles.sleepUninterruptibly(
        Duration.ofMillis(100)); // Nothing shows that it has begun.
    return CompletableFuture.allOf(login, captured);
  }

  private Peer direct() {
    return new Peer(engine, TestServer.USER, TestServer.PASSWORD, schema);
  }

  @Test
  void parkedSessionOfADroppedAccountIsToldAndClosed() {
    Peer admin = peer();
    String user = createUser(admin);
    Peer parked = peer(user, "pw");
    parked.ok("DO 0");
    admin.ok("DROP USER " + user);

    assertThat(parked.run("SELECT * FROM t").join())
        .contains("its account was changed, locked or dropped");
    assertThat(parked.run("DO 0").join()).startsWith("ERROR 1152");
  }

  private String createUser(Peer admin) {
    String user = TestServer.freshName("pooled");
    admin.ok("CREATE USER " + user + " IDENTIFIED BY 'pw'");
    admin.ok("GRANT ALL ON $own.* TO " + user);
    return user;
  }

  @Test
  void parkedSessionEndsAfterItsWaitTimeout() {
    Peer idle = peer();
    Peer other = peer();
    idle.ok("SET wait_timeout = 2");
    other.ok("DO 0");

    Await.until(
        "the end of the idle session",
        () -> !other.run("SHOW PROCESSLIST").join().contains(idle.id() + "|"));
  }

  @Test
  void statementWhoseTableIsGoneFailsAsOnItsOwnConnectionAndWorksOnceItIsBack() {
    Peer owner = peer();
    Peer other = peer();
    owner.ok("PREPARE text FROM 'SELECT COUNT(*) FROM t'");
    owner.run("!prepare binary SELECT COUNT(*) + ? FROM t").join();
    other.ok("DROP TABLE t");

    assertThat(owner.run("EXECUTE text").join()).startsWith("ERROR 1146");
    assertThat(owner.run("!execute binary").join()).startsWith("ERROR 1146");

    other.ok("CREATE TABLE t SELECT 1 a");
    assertThat(owner.value("EXECUTE text")).isEqualTo("1");
    assertThat(owner.value("!execute binary")).isEqualTo("8");
  }

  @Test
  void sessionKeepsASchemaThatAnotherDrops() {
    Peer parked = peer();
    Peer other = peer();
    Peer own = direct();
    open.add(own);
    other.ok("DROP DATABASE $own");
    for (String step : List.of("SELECT CONCAT(DATABASE()) d", "CREATE TABLE u (a INT)")) {
      assertThat(parked.run(step).join().replaceFirst(".*\n", ""))
          .isEqualTo(own.run(step).join().replaceFirst(".*\n", ""));
    }
    assertThat(parked.run("SELECT * FROM t").join())
        .isEqualTo("ERROR 1146 (42S02): Table '$own.t' doesn't exist");
    other.ok("CREATE DATABASE $own; CREATE TABLE $own.t SELECT 5 a");
    assertThat(parked.value("SELECT * FROM t")).isEqualTo("5");
  }

  @Test
  void sessionKeepsASchemaThatIsRevokedAndGrantedAgain() {
    Peer admin = peer();
    String user = createUser(admin);
    admin.ok("INSERT INTO t VALUES (5)");
    Peer parked = peer(user, "pw");
    admin.ok("REVOKE ALL ON $own.* FROM " + user);
    assertThat(parked.run("SELECT * FROM t").join())
        .startsWith("ERROR 1142 (42000): SELECT command denied to user '" + user);
    assertThat(parked.value("SELECT DATABASE()")).isEqualTo("$own");
    admin.ok("GRANT ALL ON $own.* TO " + user);
    assertThat(parked.value("SELECT * FROM t")).isEqualTo("5");
  }

  @Test
  void devApiSessionsKeepVariablesAndPreparedFinds() {
    com.mysql.cj.xdevapi.Session first = new SessionFactory().getSession(server.xUrl(schema));
    open.add(first);
    com.mysql.cj.xdevapi.Session second = new SessionFactory().getSession(server.xUrl(schema));
    open.add(second);
    com.mysql.cj.xdevapi.Collection items = first.getDefaultSchema().createCollection("items");
    items.add("{\"n\": 1}", "{\"n\": 2}", "{\"n\": 3}").execute();
    FindStatement find = items.find("n >= :least");
    first.sql("SET @who = 'first'").execute();

    // The connector prepares a statement at its second execution.
    for (int least = 1; least <= 4; least++) {
      assertThat(second.sql("SELECT IFNULL(@who, 0) + 0").execute().fetchOne().getInt(0))
          .isEqualTo(0);
      assertThat(find.bind("least", least).execute().count()).isEqualTo(4 - least);
    }
    assertThat(first.sql("SELECT @who").execute().fetchOne().getString(0)).isEqualTo("first");
  }
}
