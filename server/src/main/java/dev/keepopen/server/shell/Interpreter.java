package dev.keepopen.server.shell;

import dev.keepopen.server.text.ScriptSplitter;
import dev.keepopen.server.text.ScriptSplitter.Statement;
import dev.keepopen.server.text.Suggestions;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Runs input line by line: SQL, DELIMITER and the shell's own commands. */
final class Interpreter {
  /** Runs one statement or command, and decides what its failure means. */
  interface Supervisor {
    /** False to skip the rest of the input. */
    boolean run(long line, Action action) throws IOException;
  }

  interface Action {
    void run() throws IOException;
  }

  static final String NO_TRACKERS = "the X Protocol has no trackers; use a mysql:// URL";
  private static final String TRACK_ON = "--enable_session_track_info";
  private static final String TRACK_OFF = "--disable_session_track_info";
  private static final List<String> COMMANDS = List.of("\\reset", "\\help", "\\quit");
  private static final Pattern COMMAND =
      Pattern.compile("(?i)\\h*(\\\\\\S*?|quit|exit|" + TRACK_ON + "|" + TRACK_OFF + ")[\\h;]*");
  private static final String HELP =
      """
      Statements end with the delimiter. Each of these stands on a line of its own:
        DELIMITER X   changes the delimiter from ;
        \\reset        resets the session
        \\quit, \\q     leaves; so does Ctrl-D
      Ctrl-C cancels a running statement, or clears the one being typed.""";

  private final Sessions sessions;
  private final Printer printer;
  private final Supervisor supervisor;
  private final String inputName;
  private ScriptSplitter splitter;
  private boolean trackers;
  private long lineNumber;
  private boolean quit;

  Interpreter(
      Sessions sessions,
      Printer printer,
      Supervisor supervisor,
      String inputName,
      boolean trackers) {
    this.sessions = sessions;
    this.printer = printer;
    this.supervisor = supervisor;
    this.inputName = inputName;
    this.trackers = trackers;
    splitter = new ScriptSplitter(inputName);
  }

  boolean hasQuit() {
    return quit;
  }

  /** Takes the next line; false if the supervisor gave up on the rest. */
  boolean accept(String line) throws IOException {
    lineNumber++;
    Matcher command = COMMAND.matcher(line);
    if (splitter.isBetweenStatements() && command.matches()) {
      splitter.addLine("");
      splitter.next();
      return supervise(lineNumber, () -> command(command.group(1).toLowerCase(Locale.ROOT)));
    }
    splitter.addLine(line);
    for (Statement statement; (statement = next(splitter, line)) != null; ) {
      if (!run(statement)) {
        return false;
      }
    }
    return true;
  }

  /** The input has ended, so a last statement needs no delimiter. */
  void finish() throws IOException {
    Statement last = splitter.finish();
    if (last != null) {
      run(last);
    }
  }

  /** Forgets all input that has not run, but not the delimiter. */
  void discardRest() {
    splitter = splitter.withSameSettings();
    lineNumber = 0;
  }

  /** Whether these lines leave no statement open. Nothing is run. */
  boolean isComplete(String text) {
    ScriptSplitter trial = splitter.withSameSettings();
    try {
      for (String line : text.lines().toList()) {
        trial.addLine(trial.isBetweenStatements() && COMMAND.matcher(line).matches() ? "" : line);
        while (next(trial, line) != null) {
          // Only what is left over matters.
        }
      }
      return trial.isBetweenStatements();
    } catch (IOException e) {
      return true; // Running it will show the error.
    }
  }

  private @Nullable Statement next(ScriptSplitter from, String line) throws IOException {
    // Only before a quote does a backslash move a statement's end. Asking can take a statement of
    // our own, which replaces ROW_COUNT().
    if ((line.contains("\\'") || line.contains("\\\"")) && sessions.current().isOpen()) {
      from.setBackslashEscapes(sessions.current().hasBackslashEscapes());
    }
    return from.next();
  }

  private boolean run(Statement statement) throws IOException {
    return supervise(
        statement.line(), () -> sessions.current().run(statement.sql(), printer, trackers));
  }

  private boolean supervise(long line, Action action) throws IOException {
    return supervisor.run(
        line,
        () -> {
          try {
            action.run();
          } finally {
            printer.endStatement();
          }
        });
  }

  private void command(String name) throws IOException {
    String place = inputName + ", line " + lineNumber + ": ";
    switch (name) {
      case "\\reset" -> sessions.current().reset(printer, trackers);
      case "\\help", "\\h", "\\?" -> printer.printLine(HELP);
      case "\\quit", "\\q", "quit", "exit" -> quit = true;
      case TRACK_OFF -> trackers = false;
      case TRACK_ON -> {
        if (sessions.current() instanceof XSqlSession) {
          throw new IOException(place + NO_TRACKERS);
        }
        trackers = true;
      }
      default ->
          throw new IOException(
              place + "unknown command " + name + Suggestions.didYouMean(name, COMMANDS));
    }
  }
}
