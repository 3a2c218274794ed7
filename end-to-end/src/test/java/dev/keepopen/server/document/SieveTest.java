package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertWithMessage;

import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A search without an index finds a value however its document spells it. */
final class SieveTest {
  @Test
  void everySpellingIsFound() throws IOException {
    String[][] cases = {
      {"177", "177", "177.00", "1.77e2", "1770E-1", "176.99999999999999999"},
      {"0", "-0", "0.0", "0e5"},
      {"-0.05", "-0.050", "-5e-2", "-0.05000000000000000001"},
      {"'a/b'", "'a/b'", "'a\\/b'", "'\\u0061/b'"},
      {"'é.'", "'é.'", "'\\u00E9.'"},
      {"true", "true"},
    };
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection("{'size': 1770}", "{'size': '177'}", "{'in': {'size': 177}}");
      int documents = 0;
      for (String[] spellings : cases) {
        for (int i = 1; i < spellings.length; i++) {
          for (String start : List.of("'size':", "'size': 5, 'size'\n: ", "'si\\u007ae': ")) {
            wire.sql(
                "INSERT INTO c (doc) VALUES (?)",
                Messages.json("{" + start + spellings[i] + ", '_id': '" + ++documents + "'}"));
          }
        }
        for (String criteria : List.of("size = %s", "size in [%s, 'other']")) {
          String test = criteria.formatted(spellings[0]);
          assertWithMessage(test)
              .that(wire.run(Messages.find(test)).rows)
              .hasSize(3 * (spellings.length - 1));
        }
      }
    }
  }
}
