package dev.keepopen.server.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** Opens the files that a {@link TextReader} decodes. */
public final class TextFiles {
  private TextFiles() {}

  /** The JDK opens a directory too, and then fails without its name. */
  public static InputStream open(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a directory, not a file");
    }
    return Files.newInputStream(file);
  }

  public static String read(Path file) throws IOException {
    try (Reader reader = new TextReader(open(file), file.toString())) {
      StringWriter text = new StringWriter();
      reader.transferTo(text);
      return text.toString();
    }
  }
}
