package dev.keepopen.server;

import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.server.files.Failures;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.LoadedIdentity;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.xserver.XVariables;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the settings that can change while the server runs. All are checked before any takes
 * effect. Reloads run one at a time, on a thread of their own.
 */
final class Reloader implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Reloader.class);

  /** Reads the settings again. */
  interface Source {
    /** The notes are for the operator. A bad setting throws IllegalArgumentException. */
    Settings read(Consumer<String> notes) throws IOException;
  }

  /** Gives the certificate for settings that name none. */
  interface Generator {
    Identity get() throws IOException;
  }

  /** A step that may refuse. */
  private interface Work {
    void run(List<String> notes) throws IOException, InterruptedException;
  }

  private final Source source;
  private final Generator generated;
  private final GlobalVariables globals;
  private final Management management;
  private final EngineReload engines;
  private final ExecutorService thread =
      new ThreadPoolExecutor(
          0,
          1,
          10,
          SECONDS,
          new LinkedBlockingQueue<>(),
          new DefaultThreadFactory("keepopen-reload", true));
  private volatile LoadedIdentity identity;

  Reloader(
      Source source,
      LoadedIdentity identity,
      Generator generated,
      GlobalVariables globals,
      Management management,
      EngineReload engines) {
    this.engines = engines;
    this.source = source;
    this.identity = identity;
    this.generated = generated;
    this.globals = globals;
    this.management = management;
    reportFiles();
  }

  /** What new connections get. */
  LoadedIdentity identity() {
    return identity;
  }

  /** Gives a line for each change. After a refusal it fails with an IOException that says why. */
  CompletableFuture<List<String>> reloadAll() {
    return submit(
        notes -> {
          Settings settings = source.read(notes::add);
          LoadedIdentity next = check(filesOf(settings));
          EngineReload.Change change = engines.check(settings);
          use(next, notes);
          change.apply(notes);
        });
  }

  /** Reads the present certificate's files again, and fails as {@link #reloadAll} does. */
  CompletableFuture<List<String>> reloadCertificate() {
    return submit(notes -> use(check(identity.files()), notes));
  }

  private Identity filesOf(Settings settings) throws IOException {
    Identity own = settings.identity();
    return (own != null ? own : generated.get()).trusting(settings.clientAuthority());
  }

  /** An old certificate that has run out must not stand in the way of other changes. */
  private LoadedIdentity check(Identity files) throws IOException {
    LoadedIdentity next = files.load();
    if (!next.chain().equals(identity.chain())) {
      next.checkDates();
    }
    return next;
  }

  private void use(LoadedIdentity next, List<String> notes) {
    boolean changed = !next.chain().equals(identity.chain());
    identity = next;
    reportFiles();
    if (next.files().clientAuthority() != null) {
      notes.add(
          "Clients' certificates are checked against " + next.files().clientAuthority() + ".");
    }
    if (changed) {
      notes.add(
          "The certificate is now that in %s, valid until %s."
              .formatted(
                  next.files().certificate(), next.chain().get(0).getNotAfter().toInstant()));
      try {
        management.useCertificate(next);
      } catch (IOException e) {
        notes.add("The admin API keeps the old certificate: " + Failures.describe(e));
      }
    }
  }

  private void reportFiles() {
    globals.set(XVariables.SSL_CA, Objects.toString(identity.files().clientAuthority(), ""));
    globals.set(XVariables.SSL_CERT, identity.files().certificate().toString());
    globals.set(XVariables.SSL_KEY, identity.files().key().toString());
  }

  private CompletableFuture<List<String>> submit(Work work) {
    try {
      return CompletableFuture.supplyAsync(() -> run(work), thread);
    } catch (RejectedExecutionException closed) {
      return failedFuture(new IOException("the server is stopping", closed));
    }
  }

  private static List<String> run(Work work) {
    List<String> notes = new ArrayList<>();
    try {
      work.run(notes);
    } catch (IOException | IllegalArgumentException | InterruptedException e) {
      String why = Failures.describe(e);
      LOG.warn("Refused to reload, and kept the old settings: {}", why);
      throw new CompletionException(new IOException(why, e));
    }
    LOG.info("Reloaded. {}", notes.isEmpty() ? "Nothing has changed." : String.join(" ", notes));
    return notes;
  }

  @Override
  public void close() {
    thread.shutdown();
  }
}
