package dev.keepopen.server.classic;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Bytes;
import dev.keepopen.testing.Hex;
import java.io.IOException;

/** The ways in which a classic command can be large. */
enum LargeCommand {
  SQL_TEXT(5000, 40_000_000),
  TOKENS(2000, 3_000_000),
  OWN_VARIABLES(200, 1_000_000),
  JSON_ARROWS(20, 200_000),
  ASSIGNMENTS(100, 1_000_000),
  SESSION_IDS(100, 500_000),
  STATEMENTS(20, 5_000_000),
  /** Only the last statement concerns the session. */
  PLAIN_STATEMENTS(40, 50_000),
  BATCH_ROWS(1000, 8_000_000);

  /** A hundred times this is within the limits under a 1 GB heap. */
  final int small;

  /** This is beyond them under 256 MB. */
  final int excessive;

  LargeCommand(int small, int excessive) {
    this.small = small;
    this.excessive = excessive;
  }

  /** Sends it, and gives the answer. */
  String ask(RawClient client, int size) throws IOException {
    return switch (this) {
      case SQL_TEXT -> client.query("DO '" + "x".repeat(size) + "'");
      case TOKENS -> client.query("DO @@port" + ",1".repeat(size));
      case OWN_VARIABLES -> client.query("DO 0" + ",@@port".repeat(size));
      case JSON_ARROWS -> client.query("SELECT 0" + "+a->'$.b'".repeat(size) + " FROM missing");
      case ASSIGNMENTS -> client.query("SET session_track_schema=1" + ",@a=1".repeat(size));
      case STATEMENTS -> client.query("SET @a=1;".repeat(size));
      case SESSION_IDS -> client.query("DO 0" + ",CONNECTION_ID()".repeat(size));
      case PLAIN_STATEMENTS ->
          client.query(("COMMIT" + " ".repeat(1000) + ";").repeat(size) + "DO @@port");
      case BATCH_ROWS -> batch(client, size);
    };
  }

  /** Each row is one byte, for NULL. */
  private static String batch(RawClient client, int rows) throws IOException {
    client.run("CREATE TEMPORARY TABLE IF NOT EXISTS batch (a INT)");
    String id = client.prepare("INSERT INTO batch VALUES (?)");
    client.command(
        Bytes.concat(Hex.bytes("fa" + id + "8000 0300"), "\1".repeat(rows).getBytes(UTF_8)));
    return client.answer();
  }
}
