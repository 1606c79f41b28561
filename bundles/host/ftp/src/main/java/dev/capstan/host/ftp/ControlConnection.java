package dev.capstan.host.ftp;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a session its commands in order, and tells a running transfer at once when the client
 * aborts or goes. Netty calls the handler's methods, and the session's thread the others.
 */
final class ControlConnection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(ControlConnection.class);

  /** Enough for the NOOPs that keep a connection alive through a transfer of days. */
  private static final int MAX_BACKLOG = 32 << 10;

  private static final long SEND_SECONDS = 30;
  private static final String GONE = "the control connection closed";
  private static final String ABORTED = "the client sent ABOR";

  private final SocketChannel channel;
  private final InetAddress client;
  private final InetAddress server;
  private final CommandParser parser = new CommandParser();
  private final Deque<Command> waiting = new ArrayDeque<>();
  private int backlog;
  private boolean closed;
  private @Nullable Consumer<String> onCut;

  ControlConnection(SocketChannel channel) {
    this.channel = channel;
    client = channel.remoteAddress().getAddress();
    server = channel.localAddress().getAddress();
  }

  InetAddress client() {
    return client;
  }

  /** The address at which the client reached this machine. */
  InetAddress server() {
    return server;
  }

  EventLoop eventLoop() {
    return channel.eventLoop();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    try {
      while (bytes.isReadable()) {
        Command command = parser.take(bytes.readByte());
        if (command != null) {
          add(command);
        }
      }
    } finally {
      bytes.release();
    }
  }

  private static int weight(Command command) {
    return 1 + command.verb().length() + command.argument().length();
  }

  private synchronized void add(Command command) {
    backlog += weight(command);
    if (backlog > MAX_BACKLOG) {
      close();
      return;
    }
    waiting.add(command);
    if (command.verb().equals("ABOR")) {
      cut(ABORTED);
    }
    notifyAll();
  }

  private void cut(String why) {
    if (onCut != null) {
      onCut.accept(why);
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    close();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause.getCause() instanceof SSLException refused) {
      // Netty's message about data in clear quotes that data, which may be a password.
      LOG.warn(
          "TLS with the FTP client {} failed: {}",
          client.getHostAddress(),
          refused instanceof NotSslRecordException ? "it went on in clear" : refused.getMessage());
    } else if (!(cause instanceof IOException)) {
      LOG.error("The FTP connection of {} failed", client.getHostAddress(), cause);
    }
    close();
  }

  /** Null once the connection has closed, since nobody would hear the reply. */
  synchronized @Nullable Command next(long deadlineNanos) throws InterruptedException {
    while (!closed && waiting.isEmpty()) {
      long left = deadlineNanos - System.nanoTime();
      if (left <= 0) {
        throw new Refusal(421, "no command came in time; connect again");
      }
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
    if (closed) {
      return null;
    }
    Command command = waiting.remove();
    backlog -= weight(command);
    return command;
  }

  /** Tells {@code onCut} why the transfer must end, also if the cause came before this call. */
  synchronized void watch(Consumer<String> onCut) {
    this.onCut = onCut;
    if (closed) {
      cut(GONE);
    } else if (hasSent("ABOR")) {
      cut(ABORTED);
    }
  }

  /** Whether such a command waits for its turn. */
  synchronized boolean hasSent(String verb) {
    return waiting.stream().anyMatch(command -> command.verb().equals(verb));
  }

  /** After this returns, the watcher is not called. */
  synchronized void unwatch() {
    onCut = null;
  }

  /** Drops a client that takes no replies. */
  void send(Reply reply) {
    if (!channel
        .writeAndFlush(Unpooled.wrappedBuffer(reply.bytes()))
        .awaitUninterruptibly(SEND_SECONDS, TimeUnit.SECONDS)) {
      close();
    }
  }

  /** The next reply is the last in clear. What came in clear after AUTH is dropped. */
  void startTls(SSLEngine engine) {
    channel
        .eventLoop()
        .submit(
            () -> {
              parser.reset();
              forgetWaiting();
              channel.pipeline().addFirst(new SslHandler(engine, true));
            })
        .awaitUninterruptibly();
  }

  private synchronized void forgetWaiting() {
    waiting.clear();
    backlog = 0;
  }

  /** Says why, without waiting, and closes. */
  @SuppressWarnings("FutureReturnValueIgnored") // It closes whether or not the client hears.
  void dismiss(String why) {
    channel.writeAndFlush(Unpooled.wrappedBuffer(new Reply(421, why).bytes()));
    close();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nothing follows from how it closes.
  synchronized void close() {
    if (!closed) {
      closed = true;
      cut(GONE);
      notifyAll();
      channel.close();
    }
  }
}
