package dev.keepopen.server.text;

import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** Opens text files through a {@link TextReader}. */
public final class TextFiles {
  private TextFiles() {}

  public static Reader open(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a directory, not a file");
    }
    return new TextReader(Files.newInputStream(file), file.toString());
  }

  public static String read(Path file) throws IOException {
    try (Reader reader = open(file)) {
      StringWriter text = new StringWriter();
      reader.transferTo(text);
      return text.toString();
    }
  }
}
