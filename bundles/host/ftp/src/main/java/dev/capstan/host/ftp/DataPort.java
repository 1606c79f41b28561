package dev.capstan.host.ftp;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Where the next data connection comes from, as PORT or PASV arranged it. It serves one transfer,
 * and only the address of the control connection.
 */
final class DataPort implements AutoCloseable {
  private static final long CONNECT_SECONDS = 60;

  private final CompletableFuture<DataConnection> connection = new CompletableFuture<>();
  private final ControlConnection control;
  private final ByteBufAllocator memory;
  private @Nullable Channel listener;
  private int port;
  private boolean taken;

  private DataPort(ControlConnection control, ByteBufAllocator memory) {
    this.control = control;
    this.memory = memory;
  }

  static DataPort active(ControlConnection control, ByteBufAllocator memory, int port) {
    DataPort active = new DataPort(control, memory);
    active.port = port;
    return active;
  }

  static DataPort passive(ControlConnection control, ByteBufAllocator memory, PortRange ports) {
    DataPort passive = new DataPort(control, memory);
    passive.listen(ports);
    return passive;
  }

  int port() {
    return port;
  }

  private void listen(PortRange ports) {
    ServerBootstrap bootstrap =
        new ServerBootstrap()
            .group(control.eventLoop())
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, memory)
            .childHandler(
                new ChannelInitializer<SocketChannel>() {
                  @Override
                  protected void initChannel(SocketChannel channel) {
                    DataConnection accepted = attach(channel);
                    if (!channel.remoteAddress().getAddress().equals(control.client())
                        || !connection.complete(accepted)) {
                      accepted.reset();
                    }
                  }
                });
    for (int candidate : ports.candidates()) {
      ChannelFuture bound = bootstrap.bind(control.server(), candidate).awaitUninterruptibly();
      if (bound.isSuccess()) {
        listener = bound.channel();
        port = ((InetSocketAddress) bound.channel().localAddress()).getPort();
        return;
      }
    }
    throw new Refusal(425, "every port of passivePorts is in use; try again, or widen the range");
  }

  private static DataConnection attach(Channel channel) {
    DataConnection handler = new DataConnection(channel);
    channel.pipeline().addLast(handler);
    return handler;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The listener hears how it went.
  private void connect() {
    ChannelFuture connecting =
        new Bootstrap()
            .group(control.eventLoop())
            .channel(NioSocketChannel.class)
            .option(ChannelOption.ALLOCATOR, memory)
            .handler(
                new ChannelInitializer<SocketChannel>() {
                  @Override
                  protected void initChannel(SocketChannel channel) {
                    attach(channel);
                  }
                })
            .connect(
                new InetSocketAddress(control.client(), port),
                new InetSocketAddress(control.server(), 0));
    connecting.addListener(
        done -> {
          if (!done.isSuccess()) {
            connection.completeExceptionally(done.cause());
          } else if (!connection.complete(
              connecting.channel().pipeline().get(DataConnection.class))) {
            connecting.channel().close();
          }
        });
  }

  /** The caller ends the connection. */
  DataConnection open() throws IOException {
    if (listener == null) {
      connect();
    }
    try {
      DataConnection opened = connection.get(CONNECT_SECONDS, TimeUnit.SECONDS);
      taken = true;
      return opened;
    } catch (InterruptedException e) {
      throw DataConnection.interrupted();
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException(whyNotOpen(e), e);
    } finally {
      close();
    }
  }

  private String whyNotOpen(Exception failure) {
    if (listener != null) {
      return "no data connection came from "
          + control.client().getHostAddress()
          + " to port "
          + port
          + "; let the firewall pass passivePorts";
    }
    // A client that accepts and resets at once fails the connect too, so the cause is given.
    Throwable cause = failure.getCause();
    return "the data connection to port "
        + port
        + " of the client did not open ("
        + (cause == null ? "no answer" : cause.getMessage())
        + "); behind a firewall, use passive mode (z/OS: LOCSITE FWFRIENDLY)";
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing follows from how it closes.
  public void close() {
    if (listener != null) {
      listener.close();
    }
    if (!taken && !connection.cancel(false) && !connection.isCompletedExceptionally()) {
      taken = true;
      connection.join().reset();
    }
  }
}
