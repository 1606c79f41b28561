package dev.capstan.host.iscsi;

import dev.capstan.host.iscsi.library.TargetRegistry;
import dev.capstan.host.iscsi.session.ConnectionHandler;
import dev.capstan.host.iscsi.session.PendingConnections;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.concurrent.TimeUnit;

/** A connection with no socket and no thread, whose time passes when the test says. */
final class EmbeddedConnection extends EmbeddedChannel {
  private static final InetSocketAddress LOOPBACK =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 3260);

  final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(false, true);

  EmbeddedConnection(TargetRegistry targets) {
    config().setAllocator(allocator);
    freezeTime();
    pipeline()
        .addLast(new ConnectionHandler(this, targets, new PendingConnections()))
        .fireChannelActive();
  }

  @Override
  protected SocketAddress remoteAddress0() {
    return LOOPBACK;
  }

  @Override
  protected SocketAddress localAddress0() {
    return LOOPBACK;
  }

  void feed(byte[] bytes) {
    if (isOpen()) {
      writeInbound(allocator.heapBuffer(bytes.length).writeBytes(bytes));
    }
  }

  void pass(int seconds) {
    for (int i = 0; i < seconds; i++) {
      advanceTimeBy(1, TimeUnit.SECONDS);
      runPendingTasks();
    }
  }

  byte[] drain() {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (ByteBuf next = readOutbound(); next != null; next = readOutbound()) {
      all.writeBytes(ByteBufUtil.getBytes(next));
      next.release();
    }
    return all.toByteArray();
  }
}
