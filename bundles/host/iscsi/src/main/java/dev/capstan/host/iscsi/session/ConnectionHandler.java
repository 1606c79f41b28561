package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.library.TargetRegistry;
import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.PduCodec;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One initiator's connection, from its first byte to its last. A fault ends it, and nothing else.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Closing and flushing report their own failures.
public final class ConnectionHandler extends ChannelInboundHandlerAdapter {
  /** A login must be done in one such period. A silent session is pinged, and ended, after some. */
  static final Duration PERIOD = Duration.ofSeconds(15);

  private static final Logger LOG = LoggerFactory.getLogger(ConnectionHandler.class);
  private static final int PING_AFTER = 3;
  private static final int END_AFTER = 6;

  private final PendingConnections pendingConnections;
  private final PduCodec codec;
  private final PduSender link;
  private final LoginPhase login;
  private @Nullable IscsiSession session;
  private @Nullable ScheduledFuture<?> watch;
  private int silentPeriods;

  public ConnectionHandler(
      Channel channel, TargetRegistry targets, PendingConnections pendingConnections) {
    this.pendingConnections = pendingConnections;
    codec = new PduCodec(channel.alloc());
    link = new PduSender(channel, codec);
    login = new LoginPhase(link, targets);
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    pendingConnections.enter(context.channel());
    watch =
        context
            .executor()
            .scheduleWithFixedDelay(
                this::checkAlive, PERIOD.toSeconds(), PERIOD.toSeconds(), TimeUnit.SECONDS);
  }

  private void checkAlive() {
    silentPeriods++;
    if (session == null) {
      end("it did not log in within " + PERIOD.toSeconds() + " s");
    } else if (silentPeriods >= END_AFTER) {
      end("it has fallen silent");
    } else if (silentPeriods == PING_AFTER && !session.isDiscovery()) {
      session.ping();
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf in = (ByteBuf) message;
    silentPeriods = 0;
    try {
      while (in.isReadable() && !link.isClosing() && context.channel().isActive()) {
        Pdu pdu = codec.decode(in);
        if (pdu != null) {
          receive(pdu);
        }
      }
    } finally {
      in.release();
    }
  }

  private void receive(Pdu pdu) {
    try {
      if (session != null) {
        session.receive(pdu);
        return;
      }
      session = login.receive(pdu);
      if (session != null) {
        codec.configure(
            session.parameters().headerDigest,
            session.parameters().dataDigest,
            SessionParameters.OUR_SEGMENT);
        if (!session.isDiscovery()) {
          pendingConnections.leave(link.channel());
        }
      }
    } finally {
      pdu.data().release();
    }
  }

  /** An initiator that does not read its answers is not read from either. */
  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    boolean writable = context.channel().isWritable();
    context.channel().config().setAutoRead(writable);
    if (writable && session != null) {
      silentPeriods = 0;
      context.executor().execute(session::resume);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause instanceof ProtocolViolation) {
      end(String.valueOf(cause.getMessage()));
      return;
    }
    link.stopReading();
    context.close();
    if (!(cause instanceof IOException)) {
      context.fireExceptionCaught(cause);
    }
  }

  private void end(String why) {
    LOG.warn("Closing the iSCSI connection from {}: {}", link.peer(), why);
    link.stopReading();
    link.close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    pendingConnections.leave(context.channel());
    codec.close();
    if (watch != null) {
      watch.cancel(false);
    }
    if (session != null) {
      session.close();
    }
  }
}
