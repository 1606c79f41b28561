package dev.capstan.host.iscsi;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Drives;
import dev.capstan.api.Libraries;
import dev.capstan.host.iscsi.library.ChapUsers;
import dev.capstan.host.iscsi.library.TargetRegistry;
import dev.capstan.host.iscsi.session.ConnectionHandler;
import dev.capstan.host.iscsi.session.PendingConnections;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The listening socket, and the threads behind it. */
final class IscsiPortal implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(IscsiPortal.class);
  private static final Duration REFRESH = Duration.ofMillis(250);
  private static final long FLUSH_SECONDS = 10;

  private final EventLoopGroup loops =
      new NioEventLoopGroup(Runtime.getRuntime().availableProcessors(), threads("loop"));
  private final ExecutorService devices = Executors.newCachedThreadPool(threads("device"));
  private final ScheduledExecutorService keeper =
      Executors.newSingleThreadScheduledExecutor(threads("keeper"));
  private final PendingConnections pendingConnections = new PendingConnections();
  private final TargetRegistry targets;

  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  IscsiPortal(Libraries libraries, Drives drives, Path home, boolean allowWithoutChap) {
    targets = new TargetRegistry(libraries, drives, new ChapUsers(home), allowWithoutChap, devices);
    refresh();
    keeper.scheduleWithFixedDelay(
        this::refresh, REFRESH.toMillis(), REFRESH.toMillis(), TimeUnit.MILLISECONDS);
  }

  /**
   * Plain ones: Felix can keep a thread that lost a race to load a class, and with it that thread's
   * own class.
   */
  private static ThreadFactory threads(String purpose) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      Thread thread = new Thread(task, "capstan-iscsi-" + purpose + "-" + count.incrementAndGet());
      thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
      thread.setDaemon(true);
      return thread;
    };
  }

  TargetRegistry targets() {
    return targets;
  }

  private void refresh() {
    try {
      targets.refresh();
    } catch (RuntimeException e) {
      LOG.error("The iSCSI targets could not be brought up to date", e);
    }
  }

  /** Returns where it listens. */
  InetSocketAddress listen(InetSocketAddress address) throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, PooledByteBufAllocator.DEFAULT)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.AUTO_READ, false)
            .childOption(
                ChannelOption.RCVBUF_ALLOCATOR,
                new AdaptiveRecvByteBufAllocator(2 << 10, 8 << 10, 1 << 20))
            .childOption(
                ChannelOption.WRITE_BUFFER_WATER_MARK, new WriteBufferWaterMark(1 << 20, 4 << 20))
            .childHandler(
                new ChannelInitializer<SocketChannel>() {
                  @Override
                  protected void initChannel(SocketChannel channel) {
                    accept(channel);
                  }
                })
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(
          requireNonNullElse(bound.cause().getMessage(), "no such address"), bound.cause());
    }
    return (InetSocketAddress) bound.channel().localAddress();
  }

  /** A login is checked against the settings as they are, not as they were a moment ago. */
  private void accept(Channel channel) {
    channel.pipeline().addLast(new ConnectionHandler(channel, targets, pendingConnections));
    keeper.execute(
        () -> {
          if (channel.isOpen()) {
            refresh();
            channel.config().setAutoRead(true);
          }
        });
  }

  @Override
  public void close() {
    keeper.shutdown();
    targets.close();
    loops.shutdownGracefully(0, FLUSH_SECONDS, TimeUnit.SECONDS).awaitUninterruptibly();
    devices.shutdown();
    try {
      if (!devices.awaitTermination(FLUSH_SECONDS, TimeUnit.SECONDS)) {
        LOG.warn(
            "Some drives still wait for the cache or a recall; they are let go when that ends");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
