package dev.keepopen.server.shell;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.files.Failures;
import dev.keepopen.server.text.RawBytes;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.FileUpload;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import io.netty.buffer.Unpooled;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The file that a LOAD DATA LOCAL names. A server can ask for any file, and gets only this one. */
final class LocalFile implements Closeable {
  private static final Pattern MAY_LOAD = Pattern.compile("(?i)\\blocal\\s+infile\\b");
  private static final int LATEST_VERSION = 99_99_99;
  private static final int CHUNK = 64 << 10;

  private final String name;
  private final InputStream content;

  private LocalFile(String name, InputStream content) {
    this.name = name;
    this.content = content;
  }

  /** Opens it before the statement is sent. Null for any other statement. */
  static @Nullable LocalFile of(String sql, SqlSession session) throws IOException {
    if (!MAY_LOAD.matcher(sql).find()) {
      return null;
    }
    SqlSyntax syntax =
        SqlSyntax.standard(false, LATEST_VERSION)
            .withSqlMode(session.hasBackslashEscapes() ? "" : "NO_BACKSLASH_ESCAPES");
    Tokens tokens = Tokens.ofFirstStatement(Bytes.wrap(RawBytes.encode(sql)), syntax);
    // LOAD DATA [LOW_PRIORITY | CONCURRENT] LOCAL INFILE 'name'
    int local = tokens.is(2, "LOCAL") ? 2 : 3;
    if (!tokens.is(0, "LOAD")
        || !tokens.is(local, "LOCAL")
        || tokens.type(local + 2) != TokenType.STRING) {
      return null;
    }
    String name = tokens.value(local + 2);
    try {
      Path file =
          name.startsWith("~/")
              ? Path.of(System.getProperty("user.home"), name.substring(2))
              : Path.of(name);
      if (Files.isDirectory(file)) {
        throw new IOException(file + " is a directory");
      }
      return new LocalFile(name, Files.newInputStream(file));
    } catch (IOException | InvalidPathException e) {
      throw ServerFailure.ofLocalFile("cannot read the file: " + Failures.describe(e));
    }
  }

  boolean hasName(Bytes asked) {
    return name.equals(asked.toString());
  }

  /** After a failure the upload is left unfinished, so that no part is taken for the whole. */
  void sendTo(FileUpload upload, BooleanSupplier isOpen, Consumer<String> onFailure) {
    try {
      while (isOpen.getAsBoolean()) {
        if (!upload.isReady()) {
          upload.whenReady(() -> sendTo(upload, isOpen, onFailure));
          return;
        }
        byte[] chunk = content.readNBytes(CHUNK);
        if (chunk.length == 0) {
          upload.finish();
          return;
        }
        upload.write(Unpooled.wrappedBuffer(chunk));
      }
    } catch (IOException e) {
      onFailure.accept("cannot read " + name + ": " + Failures.describe(e));
    }
  }

  @Override
  public void close() throws IOException {
    content.close();
  }
}
