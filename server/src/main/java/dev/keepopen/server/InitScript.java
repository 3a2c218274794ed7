package dev.keepopen.server;

import dev.keepopen.server.files.Failures;
import dev.keepopen.server.text.ScriptSplitter;
import dev.keepopen.server.text.ScriptSplitter.Statement;
import dev.keepopen.server.text.TextFiles;
import dev.keepopen.server.text.TextReader;
import dev.keepopen.session.Capability;
import dev.keepopen.session.Client;
import dev.keepopen.session.Command;
import dev.keepopen.session.Login;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.Session;
import dev.keepopen.session.SessionEngine;
import dev.keepopen.session.SqlError;
import io.netty.channel.EventLoop;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.net.InetSocketAddress;
import java.nio.file.AccessMode;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** SQL that runs, in a session of its own, before the first client is let in. */
final class InitScript {
  private final String name;
  private final @Nullable Path file;
  private final String text;

  InitScript(Path file) {
    name = file.toString();
    this.file = file;
    text = "";
  }

  InitScript(String text) {
    name = "init SQL";
    file = null;
    this.text = text;
  }

  /** Finds a mistyped path early, without consuming a script that comes from a pipe. */
  void checkReadable() throws IOException {
    if (file != null) {
      file.getFileSystem().provider().checkAccess(file, AccessMode.READ);
    }
  }

  /** Stops at the first error, and names its line. */
  void run(SessionEngine engine, Login login) throws IOException, InterruptedException {
    EventLoop loop = engine.eventLoops().next();
    Session session =
        CompletableFuture.supplyAsync(() -> engine.newSession(new Script(loop)), loop).join();
    try (BufferedReader lines =
        new BufferedReader(
            file == null
                ? new StringReader(text)
                : TextReader.ofScript(TextFiles.open(file), name))) {
      ScriptSplitter splitter = new ScriptSplitter(name);
      Run run = new Run(loop, session, splitter);
      run.execute(new Command.LogIn(login), name);
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        splitter.addLine(line);
        for (Statement next = splitter.next(); next != null; next = splitter.next()) {
          run.execute(new Command.Query(next.sql()), name + ", line " + next.line());
        }
      }
      Statement last = splitter.finish();
      if (last != null) {
        run.execute(new Command.Query(last.sql()), name + ", line " + last.line());
      }
    } finally {
      loop.execute(session::close);
    }
  }

  private record Run(EventLoop loop, Session session, ScriptSplitter splitter) {
    void execute(Command command, String place) throws IOException, InterruptedException {
      ResultCollector answer = new ResultCollector();
      loop.execute(() -> session.execute(command, answer));
      try {
        for (Result result : answer.results().get()) {
          ServerStatus status = result.completion().status();
          splitter.setBackslashEscapes(!status.has(ServerStatus.NO_BACKSLASH_ESCAPES));
        }
      } catch (ExecutionException e) {
        throw new IOException(place + ": " + Failures.describe(e), e);
      }
    }
  }

  private record Script(EventLoop eventLoop) implements Client {
    @Override
    public @Nullable InetSocketAddress address() {
      return null;
    }

    @Override
    public Set<Capability> capabilities() {
      return Set.of(Capability.MULTI_STATEMENTS, Capability.MULTI_RESULTS);
    }

    @Override
    public boolean isAlive() {
      return true;
    }

    @Override
    public void sessionEnded(SqlError reason) {
      // The statement that was running, or the next one, fails with the reason.
    }
  }
}
