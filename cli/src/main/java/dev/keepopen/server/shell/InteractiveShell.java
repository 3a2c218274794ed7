package dev.keepopen.server.shell;

import dev.keepopen.server.client.ServerFailure;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jline.reader.EOFError;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;
import org.jline.reader.Parser;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;

/** The shell at a terminal: editing, history, Ctrl-C, and a new session after a lost one. */
final class InteractiveShell {

  private final Sessions sessions;
  private final Streams streams;
  private final Interpreter interpreter;
  private final Completion completion;
  private final AtomicInteger interrupts = new AtomicInteger();
  // Held while a KILL is on its way, so that it cannot hit the next statement.
  private final Object killLock = new Object();
  private volatile boolean running;
  private volatile long sessionId;

  InteractiveShell(Sessions sessions, Streams streams, Printer printer, boolean trackers) {
    this.sessions = sessions;
    this.streams = streams;
    completion = new Completion(sessions);
    interpreter = new Interpreter(sessions, printer, this::supervise, "input", trackers);
  }

  void run() throws IOException {
    try (Terminal terminal = Terminals.open()) {
      terminal.handle(Terminal.Signal.INT, signal -> interrupt());
      LineReader reader = newReader(terminal);
      streams.err().println("Connected. Type \\help for help.");
      while (!interpreter.hasQuit()) {
        try {
          interpret(reader.readLine(prompt()));
        } catch (UserInterruptException e) {
          // The statement being typed is dropped.
        } catch (EndOfFileException e) {
          break;
        }
      }
    }
  }

  private String prompt() {
    String schema;
    try {
      schema = sessions.schema();
    } catch (IOException e) {
      schema = ""; // The next statement reports what is wrong.
    }
    // JLine reads a percent sign as the start of a pattern.
    return (Terminals.printable(schema).replace("%", "%%") + " sql> ").stripLeading();
  }

  private LineReader newReader(Terminal terminal) {
    LineReader reader =
        Terminals.readerOn(terminal)
            .parser(this::parse)
            .completer(completion)
            .variable(LineReader.SECONDARY_PROMPT_PATTERN, "  -> ")
            .option(LineReader.Option.INSERT_TAB, true)
            .history(new PrivateHistory())
            .build();
    PrivateHistory.useFile(reader, streams);
    return reader;
  }

  /** Enter adds a line to an open statement, so that history keeps it whole. */
  private ParsedLine parse(String text, int cursor, Parser.ParseContext context) {
    if (context == Parser.ParseContext.ACCEPT_LINE && !interpreter.isComplete(text)) {
      throw new EOFError(-1, -1, "the statement has no delimiter yet");
    }
    return new DefaultParser()
        .escapeChars(null)
        .quoteChars(new char[0])
        .parse(text, cursor, Parser.ParseContext.COMPLETE);
  }

  private void interpret(String text) {
    interrupts.set(0);
    completion.forgetNames();
    try {
      for (String line : text.lines().toList()) {
        if (interpreter.hasQuit() || !interpreter.accept(line)) {
          return;
        }
      }
      interpreter.finish();
    } catch (IOException e) {
      complain(e);
    } finally {
      interpreter.discardRest();
    }
  }

  /** Statements pasted behind one that fails or is cancelled do not run. */
  private boolean supervise(String file, long line, Interpreter.Action action) throws IOException {
    try {
      sessionId = sessions.current().id();
      running = true;
      action.run();
      return interrupts.get() == 0;
    } catch (ServerFailure e) {
      streams
          .err()
          .println(
              Terminals.printable(
                  file.isEmpty() ? String.valueOf(e.getMessage()) : e.atLine(file, line)));
      if (!sessions.current().isOpen()) {
        sessions.reconnect();
        streams.err().println("Reconnected. The old session's transaction and state are gone.");
      }
      return false;
    } finally {
      synchronized (killLock) {
        running = false;
      }
    }
  }

  /** Each signal comes on a thread of its own. */
  private void interrupt() {
    if (!running) {
      return;
    }
    if (interrupts.incrementAndGet() > 1) {
      sessions.current().abort();
      return;
    }
    synchronized (killLock) {
      try {
        if (running) {
          sessions.killQuery(sessionId);
        }
      } catch (IOException e) {
        complain(e);
        streams.err().println("Not cancelled. Another Ctrl-C drops the connection.");
      }
    }
  }

  private void complain(IOException failure) {
    streams.err().println(Terminals.printable(String.valueOf(failure.getMessage())));
  }
}
