package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.MessageLite;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Row;
import dev.keepopen.xclient.RowSink;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A result that one thread reads at its own pace. The connection fills one chunk while the reader
 * empties another, and then makes the server wait.
 */
final class RowStream<T> implements AutoCloseable {
  /** Whatever limit the server gives its sessions by default, every row is wanted. */
  static final String NO_ROW_LIMIT = "SET sql_select_limit = 18446744073709551615";

  private static final int CHUNK_BYTES = 1 << 18;
  private static final int BYTES_PER_ROW = 64;

  private record Chunk<T>(List<T> rows, CompletableFuture<Void> taken, boolean isLast) {}

  private final XClient client;
  private final BlockingQueue<Chunk<T>> chunks = new LinkedBlockingQueue<>();
  private final CompletableFuture<Reply> reply;
  private Iterator<T> rows = Collections.emptyIterator();
  private boolean inLastChunk;

  RowStream(XClient client, MessageLite request, Function<Row, T> decoder, ToIntFunction<T> size) {
    this.client = client;
    Filler filler = new Filler(decoder, size);
    reply = client.stream(request, filler);
    reply.whenComplete((done, failure) -> filler.handOver(true));
  }

  /** Null at the end. A failure comes after the rows that came before it. */
  @Nullable T next() throws IOException {
    while (!rows.hasNext()) {
      if (inLastChunk) {
        await(reply);
        return null;
      }
      Chunk<T> chunk = Uninterruptibles.takeUninterruptibly(chunks);
      chunk.taken().complete(null);
      rows = chunk.rows().iterator();
      inLastChunk = chunk.isLast();
    }
    return rows.next();
  }

  /** The only way to stop a result is to drop its connection. */
  @Override
  public void close() {
    if (!reply.isDone()) {
      client.abort();
    }
  }

  private final class Filler implements RowSink {
    private final Function<Row, T> decoder;
    private final ToIntFunction<T> size;
    private List<T> filling = new ArrayList<>();
    private long bytes;

    Filler(Function<Row, T> decoder, ToIntFunction<T> size) {
      this.decoder = decoder;
      this.size = size;
    }

    @Override
    public void row(Row row) {
      T value = decoder.apply(row);
      filling.add(value);
      bytes += BYTES_PER_ROW + size.applyAsInt(value);
    }

    @Override
    public @Nullable CompletableFuture<?> pause() {
      return bytes < CHUNK_BYTES ? null : handOver(false);
    }

    CompletableFuture<Void> handOver(boolean isLast) {
      Chunk<T> chunk = new Chunk<>(filling, new CompletableFuture<>(), isLast);
      filling = new ArrayList<>();
      bytes = 0;
      chunks.add(chunk);
      return chunk.taken();
    }
  }
}
