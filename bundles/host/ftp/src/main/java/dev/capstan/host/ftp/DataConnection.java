package dev.capstan.host.ftp;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/**
 * A data connection as blocking reads and writes, with a bounded queue. Netty calls the handler's
 * methods, and the session's thread the others, which stop when it is interrupted.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The handler's methods hear of each failure.
final class DataConnection extends ChannelInboundHandlerAdapter {
  /** Long enough for a host that waits for its next tape. */
  private static final Duration STALL = Duration.ofMinutes(30);

  private static final Duration LINGER = Duration.ofSeconds(10);
  private static final int QUEUE_BYTES = 512 << 10;
  private static final int WRITE_BYTES = 128 << 10;

  private final Channel channel;
  private final Deque<ByteBuf> received = new ArrayDeque<>();
  private int queued;
  private boolean ended;
  private boolean closeNotified;
  private boolean discarding;
  private @Nullable String failure;
  private @Nullable SslHandler tls;
  private @Nullable ChannelFuture writing;

  /** Nothing is read before {@link #start}, as it is not yet known whether TLS comes. */
  DataConnection(Channel channel) {
    this.channel = channel;
    channel
        .config()
        .setAutoRead(false)
        .setRecvByteBufAllocator(new AdaptiveRecvByteBufAllocator(1 << 10, 16 << 10, 128 << 10));
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
  }

  void start(@Nullable SSLEngine engine) throws IOException {
    SslHandler handler = engine == null ? null : new SslHandler(engine);
    if (handler != null) {
      handler.setHandshakeTimeout(1, TimeUnit.MINUTES);
      synchronized (this) {
        tls = handler;
      }
      channel.pipeline().addFirst(handler);
    }
    channel.config().setAutoRead(true);
    if (handler != null) {
      await(handler.handshakeFuture());
    }
  }

  @Override
  public synchronized void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (discarding || !bytes.isReadable()) {
      bytes.release();
      return;
    }
    received.add(bytes);
    queued += bytes.capacity();
    if (queued >= QUEUE_BYTES) {
      channel.config().setAutoRead(false);
    }
    notifyAll();
  }

  @Override
  public synchronized void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof SslCloseCompletionEvent close && close.isSuccess()) {
      closeNotified = true;
      // After any data that came with it.
      context.executor().execute(this::end);
    } else if (event instanceof ChannelInputShutdownEvent) {
      if (tls != null && !closeNotified) {
        fail(
            "the data connection closed without TLS's close_notify, so it may have been cut; if it was not, have the client send that (z/OS: TLSRFCLEVEL RFC4217), or use MODE B");
      }
      end();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(failed(cause));
    channel.close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    fail("the data connection was lost");
  }

  private synchronized void end() {
    ended = true;
    if (discarding) {
      channel.close();
    }
    notifyAll();
  }

  private synchronized void fail(String why) {
    if (failure == null && !ended && !closeNotified) {
      failure = why;
    }
    notifyAll();
  }

  /** Whether data comes within this time. False at once at the end. */
  synchronized boolean hasMore(Duration within) throws InterruptedIOException {
    long deadline = System.nanoTime() + within.toNanos();
    try {
      while (received.isEmpty() && !ended && failure == null && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw interrupted();
    }
    return !received.isEmpty();
  }

  /** Gives -1 only if the client closed the connection in order. */
  int read(byte[] into, int at, int length) throws IOException {
    ByteBuf first = first();
    if (first == null) {
      return -1;
    }
    int count = Math.min(length, first.readableBytes());
    first.readBytes(into, at, count);
    if (!first.isReadable()) {
      dropFirst();
    }
    return count;
  }

  private synchronized @Nullable ByteBuf first() throws IOException {
    if (!hasMore(STALL) && (failure != null || !ended)) {
      throw new IOException(requireNonNullElse(failure, stalled()));
    }
    return received.peek();
  }

  private synchronized void dropFirst() {
    ByteBuf first = received.remove();
    queued -= first.capacity();
    first.release();
    if (queued <= QUEUE_BYTES / 2 && !channel.config().isAutoRead()) {
      // On the thread that turns it off, or the two could cross and leave it off.
      channel.eventLoop().execute(() -> channel.config().setAutoRead(true));
    }
  }

  void write(byte[] bytes, int start, int length) throws IOException {
    for (int done = 0; done < length; done += WRITE_BYTES) {
      int part = Math.min(length - done, WRITE_BYTES);
      ChannelFuture before = writing;
      writing =
          channel.writeAndFlush(
              channel.alloc().ioBuffer(part).writeBytes(bytes, start + done, part));
      if (before != null) {
        await(before);
      }
    }
  }

  /** Returns when the system has taken all that was written. */
  void flush() throws IOException {
    if (writing != null) {
      await(writing);
    }
  }

  /**
   * Ends it in order. It stays open until the client has closed too, or for a moment, because a
   * close with input unread is a reset, which loses output and hides the reply.
   */
  void finish() {
    channel
        .eventLoop()
        .execute(
            () -> {
              SslHandler handler = channel.pipeline().get(SslHandler.class);
              (handler == null ? channel.newSucceededFuture() : handler.closeOutbound())
                  .addListener(
                      sent -> {
                        ((SocketChannel) channel).shutdownOutput();
                        linger();
                      });
            });
    discard(false);
    after(STALL, this::reset);
  }

  private void linger() {
    discard(true);
    after(LINGER, channel::close);
  }

  /** Unless it has closed by then. */
  private void after(Duration delay, Runnable task) {
    Future<?> timer = channel.eventLoop().schedule(task, delay.toMillis(), TimeUnit.MILLISECONDS);
    channel.closeFuture().addListener(closed -> timer.cancel(false));
  }

  /** Ends it with a reset, so that a client that is receiving cannot take a part for the whole. */
  void reset() {
    discard(false);
    channel
        .eventLoop()
        .execute(
            () -> {
              if (channel.isOpen()) {
                channel.config().setOption(ChannelOption.SO_LINGER, 0);
                // From the first handler, so that no close_notify is sent.
                requireNonNull(channel.pipeline().firstContext()).close();
              }
            });
  }

  private synchronized void discard(boolean closeAtEnd) {
    discarding = true;
    received.forEach(ByteBuf::release);
    received.clear();
    channel.config().setAutoRead(true);
    if (closeAtEnd && ended) {
      channel.close();
    }
  }

  private static void await(Future<?> step) throws IOException {
    try {
      if (!step.await(STALL.toMillis())) {
        throw new IOException(stalled());
      }
    } catch (InterruptedException e) {
      throw interrupted();
    }
    if (!step.isSuccess()) {
      throw new IOException(failed(step.cause()), step.cause());
    }
  }

  /** Netty's message about data in clear quotes that data, which must not reach the trail. */
  private static String failed(Throwable cause) {
    return cause instanceof NotSslRecordException
            || cause.getCause() instanceof NotSslRecordException
        ? "the client sent data in clear after PROT P; try passive mode, or a newer client"
        : "the data connection failed ("
            + requireNonNullElse(cause.getMessage(), "the client closed it")
            + ")";
  }

  private static String stalled() {
    return "nothing moved on the data connection for " + STALL.toMinutes() + " minutes";
  }

  /** Keeps the thread's flag, by which the engine sees it too. */
  static InterruptedIOException interrupted() {
    Thread.currentThread().interrupt();
    return new InterruptedIOException("the transfer was ended");
  }
}
