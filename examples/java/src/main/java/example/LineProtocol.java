package example;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.Keepopen;
import dev.keepopen.session.Capability;
import dev.keepopen.session.Client;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Login;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.Session;
import dev.keepopen.session.SessionEngine;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.ValueSink;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.LineBasedFrameDecoder;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * A third protocol, in lines of UTF-8. The client sends {@code user password}, then one statement
 * per line. It gets COLUMNS and ROW lines, whose values follow tabs, and then OK or ERROR.
 */
public final class LineProtocol extends SimpleChannelInboundHandler<ByteBuf> implements Client {
  private static final int LONGEST_LINE = 1 << 20;

  private final Channel channel;
  private final Session session;
  private final List<Runnable> waitingForClient = new ArrayList<>();
  private boolean loginSent;
  private int unanswered;

  private LineProtocol(SessionEngine sessions, Channel channel) {
    this.channel = channel;
    this.session = sessions.newSession(this);
  }

  public static void main(String[] arguments) throws InterruptedException {
    try (Keepopen server = Keepopen.builder().rootPassword("secret").start()) {
      System.out.println("Listening on " + listen(server.sessions(), 3333).localAddress());
      server.awaitTermination();
    }
  }

  /** Listens on loopback only, because the password travels in the clear. */
  public static Channel listen(SessionEngine sessions, int port) throws InterruptedException {
    return new ServerBootstrap()
        .group(sessions.eventLoops())
        .channelFactory(sessions.tcpListeners())
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel accepted) {
                accepted.pipeline().addLast(new LineBasedFrameDecoder(LONGEST_LINE, true, true));
                accepted.pipeline().addLast(new LineProtocol(sessions, accepted));
              }
            })
        .bind(InetAddress.getLoopbackAddress(), port)
        .sync()
        .channel();
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, ByteBuf bytes) {
    String line = bytes.toString(UTF_8);
    Command command = loginSent ? new Command.Query(line) : logIn(line.split(" ", 2));
    loginSent = true;
    // The session queues commands without limit, so take no more until these are answered.
    unanswered++;
    channel.config().setAutoRead(false);
    session.execute(command, new Answer(command));
  }

  private static Command logIn(String[] words) {
    return new Command.LogIn(Login.withPassword(words[0], words.length > 1 ? words[1] : "", ""));
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable()) {
      List<Runnable> tasks = List.copyOf(waitingForClient);
      waitingForClient.clear();
      tasks.forEach(Runnable::run);
    }
  }

  @Override
  public void channelUnregistered(ChannelHandlerContext context) {
    session.close();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    channel.close();
  }

  @Override
  public EventLoop eventLoop() {
    return channel.eventLoop();
  }

  @Override
  public InetSocketAddress address() {
    return (InetSocketAddress) channel.remoteAddress();
  }

  @Override
  public Set<Capability> capabilities() {
    return Set.of(Capability.MULTI_RESULTS);
  }

  @Override
  public boolean isAlive() {
    return channel.isActive();
  }

  @Override
  public void sessionEnded(SqlError reason) {
    hangUp();
  }

  private void hangUp() {
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }

  private static String escape(String text) {
    return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r");
  }

  /** Puts each line together before sending it, so that an aborted row leaves no trace. */
  private final class Answer extends ValueSink {
    private final Command command;
    private final StringBuilder line = new StringBuilder();

    Answer(Command command) {
      super(Form.TEXT);
      this.command = command;
    }

    @Override
    protected void startMetadata(int columnCount) {
      line.append("COLUMNS");
    }

    @Override
    protected void column(Column column) {
      line.append('\t').append(escape(column.name().toString()));
    }

    @Override
    protected void endMetadata(ServerStatus status) {
      send();
    }

    @Override
    protected void startRow() {
      line.append("ROW");
    }

    @Override
    protected void nullValue(Column column) {
      line.append("\t\\N");
    }

    @Override
    protected void text(Column column, ByteBuf value) {
      line.append('\t').append(escape(value.toString(UTF_8)));
    }

    @Override
    protected void endRow() {
      send();
    }

    @Override
    protected void abortRow() {
      line.setLength(0);
    }

    @Override
    public void endRows(Completion completion) {
      ok(completion);
    }

    @Override
    public void ok(Completion completion) {
      if (!completion.hasMoreResults()) {
        line.append("OK ").append(completion.affectedRows());
        send();
      }
    }

    @Override
    public void error(SqlError error) {
      line.append(escape(error.toString()));
      send();
      if (command instanceof Command.LogIn) {
        hangUp();
      }
    }

    @Override
    public void done() {
      flush();
      unanswered--;
      whenReady(() -> channel.config().setAutoRead(unanswered == 0));
    }

    @Override
    public void flush() {
      channel.flush();
    }

    @Override
    public boolean isReady() {
      return channel.isWritable();
    }

    @Override
    public void whenReady(Runnable resume) {
      if (isReady()) {
        resume.run();
      } else {
        waitingForClient.add(resume);
      }
    }

    private void send() {
      channel.write(Unpooled.copiedBuffer(line.append('\n'), UTF_8));
      line.setLength(0);
    }
  }
}
