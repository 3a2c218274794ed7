package dev.keepopen.server.text;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

final class TextReaderTest {
  private static final List<String> ENCODINGS =
      List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE");

  @Provide
  Arbitrary<List<String>> lines() {
    return Arbitraries.of("", " ", "a=1", "é", "表", "😀", "x".repeat(8191)).list().ofMaxSize(8);
  }

  @Property(seed = "1", tries = 400, edgeCases = EdgeCasesMode.NONE)
  void everyWayOfSavingGivesTheSameText(
      @ForAll("lines") List<String> lines,
      @ForAll @IntRange(max = 4) int encoding,
      @ForAll boolean mark,
      @ForAll @IntRange(max = 2) int lineEnd,
      @ForAll @IntRange(min = 1, max = 9000) int bytesPerRead)
      throws IOException {
    String text = "#" + String.join("\n", lines);
    String saved =
        (mark ? "\uFEFF" : "") + text.replace("\n", List.of("\n", "\r\n", "\r").get(lineEnd));
    byte[] bytes = saved.getBytes(Charset.forName(ENCODINGS.get(encoding)));
    InputStream in =
        new ByteArrayInputStream(bytes) {
          @Override
          public synchronized int read(byte[] target, int offset, int length) {
            return super.read(target, offset, Math.min(length, bytesPerRead));
          }
        };
    assertThat(read(in)).isEqualTo(text);
  }

  @Test
  void emptyFileAndLoneMarkAreEmpty() throws IOException {
    assertThat(read(new ByteArrayInputStream(new byte[0]))).isEmpty();
    assertThat(read(new ByteArrayInputStream(new byte[] {(byte) 0xFF, (byte) 0xFE}))).isEmpty();
  }

  @Test
  void legacyCodePageFailsAtItsLineAfterTheLinesBefore() throws IOException {
    InputStream in = new ByteArrayInputStream("one\r\ncafé\r\n".getBytes(ISO_8859_1));
    BufferedReader reader = new BufferedReader(new TextReader(in, "menu.sql"));
    assertThat(reader.readLine()).isEqualTo("one");
    assertThat(assertThrows(IOException.class, reader::readLine))
        .hasMessageThat()
        .isEqualTo("menu.sql, line 2: the byte 0xE9 is not valid UTF-8; save the file as UTF-8");
  }

  @Test
  void characterCutOffAtTheEndFails() {
    InputStream in = new ByteArrayInputStream(new byte[] {'a', 'b', (byte) 0xC3});
    assertThat(assertThrows(IOException.class, () -> read(in))).hasMessageThat().contains("0xC3");
  }

  private static String read(InputStream in) throws IOException {
    StringWriter text = new StringWriter();
    new TextReader(in, "test").transferTo(text);
    return text.toString();
  }
}
