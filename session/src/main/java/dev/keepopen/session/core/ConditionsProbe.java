package dev.keepopen.session.core;

import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Row;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.DiscardingSink;
import dev.keepopen.session.state.SessionLink;
import java.util.ArrayList;
import java.util.List;

/** Reads one statement's warnings. It may be sent before that statement has been answered. */
final class ConditionsProbe extends DiscardingSink {
  private static final Command SHOW_WARNINGS = new Command.Query("SHOW WARNINGS");

  private final SessionLink link;
  private final Reply reply;
  private final List<TextRow> rows = new ArrayList<>(0);

  private ConditionsProbe(SessionLink link, Reply reply) {
    this.link = link;
    this.reply = reply;
  }

  /** The reply gets the rows; none if they cannot be read. */
  static void send(SessionLink link, Reply reply) {
    link.send(SHOW_WARNINGS, new ConditionsProbe(link, reply));
  }

  @Override
  public void row(Row row) {
    rows.add(TextRow.copyOf(row));
  }

  @Override
  public void endRows(Completion completion) {
    if (!reply.isSetAside()) {
      link.state().observe(completion);
      link.image().rowCount = -1;
    }
  }

  @Override
  public void flush() {
    reply.flush();
  }

  @Override
  public void done() {
    reply.probed(rows);
  }
}
