package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.sql.json.JsonSpelling;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** The quick check that spares most documents a parse must agree with the parse. */
final class SpellingTest {
  @Test
  void everySpellingComesOutAsMySqls() {
    RandomJson json = new RandomJson(new Random(1));
    for (int i = 0; i < 5000; i++) {
      JsonValue value = json.value(3);
      String expected = JsonWriter.MYSQL.write(value);
      for (String text : List.of(json.spell(value), json.spell(value).strip(), expected)) {
        ByteBuf bytes = Unpooled.wrappedBuffer(("x" + text).getBytes(UTF_8)).skipBytes(1);
        assertWithMessage(text)
            .that(JsonSpelling.asMySql(bytes).toString(UTF_8))
            .isEqualTo(expected);
      }
    }
  }
}
