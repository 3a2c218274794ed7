package dev.keepopen.bench;

import com.google.common.base.Suppliers;
import com.google.protobuf.MessageLite;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.session.net.Transport;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/**
 * X load. It shares the cores with the servers, so all clients run on one thread, and requests are
 * built beforehand.
 */
final class XLoad implements Load {
  /** Starts one operation, whose future says whether the answer was right. */
  interface Operation {
    CompletableFuture<Boolean> start(XClient client);
  }

  private static final String INSERTED = "inserted";

  private final int clients;
  private final int depth;
  private final Operation operation;
  private final Consumer<Endpoint> once;
  private final Consumer<Endpoint> beforeEachRun;

  XLoad(
      int clients,
      int depth,
      Operation operation,
      Consumer<Endpoint> once,
      Consumer<Endpoint> beforeEachRun) {
    this.clients = clients;
    this.depth = depth;
    this.operation = operation;
    this.once = once;
    this.beforeEachRun = beforeEachRun;
  }

  static XLoad findById(int clients, int depth) {
    Supplier<Find> finds =
        anyOf(
            n ->
                Requests.find(
                    Endpoint.NAME,
                    Dataset.COLLECTION,
                    Requests.operator(
                        "==", Requests.member("_id"), Requests.literal(Dataset.documentId(n)))));
    return new XLoad(
        clients,
        depth,
        client -> client.execute(finds.get()).thenApply(reply -> reply.rows().size() == 1),
        Dataset::createDocuments,
        server -> {});
  }

  /**
   * Requests that the function makes from the numbers below {@link Dataset#DOCUMENTS}.
   *
   * @param isRight judges each answer
   */
  static XLoad requests(
      int clients,
      int depth,
      IntFunction<MessageLite> request,
      Predicate<Reply> isRight,
      Consumer<Endpoint> data) {
    Supplier<MessageLite> requests = anyOf(request);
    return new XLoad(
        clients,
        depth,
        client -> client.execute(requests.get()).thenApply(isRight::test),
        data,
        server -> {});
  }

  /** Each insert is a transaction. Each run starts on an empty collection. */
  static XLoad insert(int clients, int depth) {
    Supplier<Insert> inserts =
        anyOf(n -> Requests.insert(Endpoint.NAME, INSERTED, List.of(Dataset.document(n, false))));
    return new XLoad(
        clients,
        depth,
        client -> client.execute(inserts.get()).thenApply(reply -> reply.affectedRows() == 1),
        server -> {},
        server -> {
          try (BlockingClient client = server.x().connect().join().blocking()) {
            client.sql("DROP TABLE IF EXISTS " + INSERTED);
            Dataset.createCollection(client, INSERTED);
          }
        });
  }

  /** A SELECT, and after its answer a reset: with keep_open if the server has it, else a login. */
  static XLoad reset(int clients, String query) {
    StmtExecute select = Requests.sql(query);
    return new XLoad(
        clients,
        1,
        client ->
            client
                .execute(select)
                .thenCompose(reply -> client.reset().thenApply(ok -> reply.rows().size() == 1)),
        Dataset::createDocuments,
        server -> {});
  }

  static XLoad streaming() {
    StmtExecute select = Requests.sql(Dataset.STREAM_QUERY);
    Operation readAll =
        client -> {
          int[] rows = {0};
          return client.stream(select, row -> rows[0]++)
              .thenApply(reply -> rows[0] == Dataset.STREAMED_ROWS);
        };
    return new XLoad(1, 1, readAll, Dataset::createStreamedByX, server -> {});
  }

  static <T> Supplier<T> anyOf(IntFunction<T> request) {
    Supplier<List<T>> all =
        Suppliers.memoize(() -> IntStream.range(0, Dataset.DOCUMENTS).mapToObj(request).toList());
    SplittableRandom random = new SplittableRandom(1);
    return () -> all.get().get(random.nextInt(Dataset.DOCUMENTS));
  }

  @Override
  public void prepare(Endpoint server) {
    once.accept(server);
  }

  @Override
  public Sample run(Endpoint server, int seconds) {
    beforeEachRun.accept(server);
    Transport transport = Transport.best();
    EventLoopGroup loop = transport.newEventLoops(1, "bench-load", true);
    List<XClient> connected = new ArrayList<>();
    try {
      XConnector connector =
          server.x().eventLoops(loop, transport.clientChannels(new InetSocketAddress(0)));
      for (int i = 0; i < clients; i++) {
        connected.add(connector.connect().join());
      }
      // Outside the timing, so that the requests are built by then.
      operation.start(connected.get(0)).join();
      return CompletableFuture.supplyAsync(() -> new Run(connected, seconds).outcome, loop)
          .thenCompose(outcome -> outcome)
          .orTimeout(seconds + 120L, TimeUnit.SECONDS)
          .join();
    } finally {
      connected.forEach(XClient::close);
      loop.shutdownGracefully(50, 5000, TimeUnit.MILLISECONDS).syncUninterruptibly();
    }
  }

  /** Keeps every client's pipeline full until the time is up. It lives on the event loop. */
  private final class Run {
    final CompletableFuture<Sample> outcome = new CompletableFuture<>();
    private final Histogram nanos = new Histogram(3);
    private final long start = System.nanoTime();
    private final long length;
    private int inFlight = clients * depth;

    Run(List<XClient> connected, int seconds) {
      length = TimeUnit.SECONDS.toNanos(seconds);
      for (XClient client : connected) {
        for (int i = 0; i < depth; i++) {
          next(client, System.nanoTime());
        }
      }
    }

    private void next(XClient client, long sent) {
      operation
          .start(client)
          .whenComplete(
              (right, failure) -> {
                if (failure != null || !right) {
                  outcome.completeExceptionally(
                      failure != null
                          ? failure
                          : new IOException("the server gave a wrong answer"));
                } else {
                  answered(client, sent);
                }
              });
    }

    private void answered(XClient client, long sent) {
      long now = System.nanoTime();
      nanos.recordValue(now - sent);
      if (now - start < length && !outcome.isDone()) {
        next(client, now);
      } else if (--inFlight == 0) {
        outcome.complete(
            new Sample(
                nanos.getTotalCount(), (now - start) / 1e9, nanos.getValueAtPercentile(99) / 1e6));
      }
    }
  }
}
