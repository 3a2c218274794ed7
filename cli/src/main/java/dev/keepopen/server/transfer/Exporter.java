package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.files.Failures;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.UUID;

/** Writes a collection as JSON Lines. One statement reads it, so it is from one snapshot. */
public final class Exporter {
  private static final int BUFFER = 1 << 16;

  /** What is in a pipe cannot be taken back, so its reader is made to fail. */
  private static final String NOT_JSON = "the export failed here\n";

  private final XClient client;
  private final CollectionName collection;
  private final Progress progress;

  public Exporter(XClient client, CollectionName collection, Progress progress) {
    this.client = client;
    this.collection = collection;
    this.progress = progress;
  }

  /** Gives the number of documents. The file appears, or is replaced, only once it is whole. */
  public long toFile(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a directory, not a file");
    }
    boolean exists = Files.exists(file);
    if (exists && !Files.isRegularFile(file)) {
      return write(file, file);
    }
    Path place = exists ? file.toRealPath() : file.toAbsolutePath();
    Path draft = place.resolveSibling(".keepopen-" + UUID.randomUUID() + ".partial");
    if (!Files.isDirectory(draft.resolveSibling("."))) {
      throw new IOException(file + ": its directory does not exist");
    }
    try {
      Files.createFile(draft).toFile().deleteOnExit(); // For Ctrl-C.
      if (exists && Files.getFileAttributeView(place, PosixFileAttributeView.class) != null) {
        Files.setPosixFilePermissions(draft, Files.getPosixFilePermissions(place));
      }
      long count = write(draft, file);
      try (FileChannel written = FileChannel.open(draft, WRITE)) {
        written.force(true);
      }
      Files.move(draft, place, ATOMIC_MOVE);
      return count;
    } catch (IOException e) {
      Files.deleteIfExists(draft);
      String why = Failures.describe(e).replace(draft.toString(), file.toString());
      throw new IOException(why + " (" + file + " was not written)", e);
    }
  }

  private long write(Path file, Path name) throws IOException {
    try (OutputStream bytes = Files.newOutputStream(file);
        OutputStream out = Compression.write(bytes, name.toString())) {
      return toStream(out);
    }
  }

  /** Gives the number of documents. After a server's failure, the last line is not JSON. */
  public long toStream(OutputStream target) throws IOException {
    OutputStream out = new BufferedOutputStream(target, BUFFER);
    long count = 0;
    String last = null;
    try (RowStream<String> documents = findAll()) {
      for (String json; (json = documents.next()) != null; last = json) {
        // MariaDB keeps JSON as it was typed, where a line break can only be white space.
        String line = ExtendedJson.protect(json).replace('\n', ' ').replace('\r', ' ');
        out.write(line.getBytes(UTF_8));
        out.write('\n');
        progress.report(++count, "", 0, 0);
      }
      out.flush();
    } catch (ServerFailure e) {
      out.write(NOT_JSON.getBytes(UTF_8));
      out.flush();
      Json.Value id = last == null ? null : Json.member(last, "_id");
      String place = id == null ? "" : ", after the _id " + id.text();
      throw new IOException(collection + place + ": " + e.getMessage(), e);
    } catch (IOException e) {
      throw new IOException("cannot write the output: " + Failures.describe(e), e);
    }
    return count;
  }

  private RowStream<String> findAll() throws IOException {
    await(client.sql(RowStream.NO_ROW_LIMIT));
    Find all =
        Find.newBuilder()
            .setCollection(Requests.collection(collection.schema(), collection.name()))
            .setDataModel(DataModel.DOCUMENT)
            .build();
    return new RowStream<>(client, all, row -> Rows.text(row, 0), String::length);
  }
}
