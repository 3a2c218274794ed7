package dev.keepopen.session.core;

import dev.keepopen.session.BinlogReader;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.SessionLink;
import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;

/**
 * The commands of replicas and other readers of the binary log. The engine checks their privileges,
 * and reads their settings from user variables, which are on the link by then.
 */
final class Replication {
  private Replication() {}

  /** The engine lists a replica for as long as the thread that registered it lives. */
  static void register(SessionLink session, Command.RegisterReplica command, ResultSink sink) {
    session.send(
        command,
        new ForwardingSink(sink) {
          @Override
          protected Completion completed(Completion completion) {
            keepLink(session);
            return completion;
          }
        });
  }

  /** Once the engine has agreed, the link no longer takes a place in the pool. */
  static void readBinlog(SessionLink session, Command.ReadBinlog command, ResultSink sink) {
    keepLink(session);
    BinlogReader client = command.reader();
    BinlogReader reader =
        new BinlogReader() {
          @Override
          public void started(Consumer<ByteBuf> receipts) {
            PooledLink link = session.current();
            if (link != null) {
              link.pool().setAside(link);
            }
            client.started(receipts);
          }

          @Override
          public void renumber(int sequence) {
            client.renumber(sequence);
          }

          @Override
          public void event(ByteBuf packet) {
            client.event(packet);
          }
        };
    session.send(new Command.ReadBinlog(command.byGtid(), command.request(), reader), sink);
  }

  private static void keepLink(SessionLink session) {
    session.untracked().hold(Pin.REPLICATION, Pin.REPLICATION);
    session.onLink().singleUse = true;
  }
}
