package dev.capstan.host.ftp;

import dev.capstan.support.security.SignIns;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Accepts control connections, and gives each a session. */
final class FtpListener implements AutoCloseable {
  static final int MAX_SESSIONS = 150;

  private static final Logger LOG = LoggerFactory.getLogger(FtpListener.class);

  private final EventLoopGroup network =
      new NioEventLoopGroup(
          Math.min(Runtime.getRuntime().availableProcessors(), 4),
          new DefaultThreadFactory("capstan-ftp-network"));
  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> new Thread(task, "capstan-ftp"));

  /** One arena of 1 MiB chunks and no caches, so that an idle server keeps little. */
  private final ByteBufAllocator memory =
      new PooledByteBufAllocator(true, 1, 1, 8192, 7, 0, 0, false);

  private final Set<Session> sessions = new LinkedHashSet<>();
  private final Services services;
  private final Uploads uploads;
  private final SignIns signIns;
  private final TlsKey key;
  private final Predicate<InetAddress> needsTls;
  private boolean closed;

  FtpListener(Services services, TlsKey key, Predicate<InetAddress> needsTls) {
    this.services = services;
    this.key = key;
    this.needsTls = needsTls;
    uploads = new Uploads(services);
    signIns = new SignIns(services.access());
  }

  InetSocketAddress listen(InetSocketAddress address, PortRange passivePorts) throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(network)
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, memory)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.SO_KEEPALIVE, true)
            .childHandler(
                new ChannelInitializer<SocketChannel>() {
                  @Override
                  protected void initChannel(SocketChannel channel) {
                    accept(channel, passivePorts);
                  }
                })
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(
          address.isUnresolved() ? "the address is unknown" : bound.cause().getMessage(),
          bound.cause());
    }
    return (InetSocketAddress) bound.channel().localAddress();
  }

  private void accept(SocketChannel channel, PortRange passivePorts) {
    ControlConnection control = new ControlConnection(channel);
    channel.pipeline().addLast(control);
    Login login = new Login(services.access(), signIns, control.client().getHostAddress());
    Protection protection = new Protection(control, key, needsTls.test(control.client()));
    admit(
        new Session(
            control,
            login,
            protection,
            new SiteCommands(control, login, protection, services, uploads, passivePorts, memory)));
  }

  /** Connections that never sign in must not keep out those that do. */
  private synchronized void admit(Session session) {
    if (sessions.size() >= MAX_SESSIONS) {
      sessions.stream()
          .filter(Session::isAnonymous)
          .findFirst()
          .ifPresent(
              oldest -> {
                sessions.remove(oldest);
                oldest.dismiss("too many clients have not signed in; connect again");
              });
    }
    if (closed || sessions.size() >= MAX_SESSIONS) {
      session.dismiss(
          closed
              ? "the server is stopping"
              : "the site has " + MAX_SESSIONS + " FTP sessions, which is the limit; try again");
      return;
    }
    sessions.add(session);
    threads.execute(
        () -> {
          try {
            session.run();
          } finally {
            leave(session);
          }
        });
  }

  private synchronized void leave(Session session) {
    sessions.remove(session);
  }

  private synchronized void dismissAll() {
    closed = true;
    sessions.forEach(
        session -> session.dismiss("the server is stopping; what had no 226 must be sent again"));
  }

  @Override
  public void close() {
    dismissAll();
    threads.shutdown();
    try {
      if (!threads.awaitTermination(10, TimeUnit.SECONDS)) {
        LOG.warn("Some FTP sessions still wait for the engine; they end when that does");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    network.shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly(10, TimeUnit.SECONDS);
  }
}
