package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.PduCodec;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** The sending side of a connection, with its sequence numbers. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write reaches the connection's handler.
final class PduSender {
  /** How many commands may be unanswered. It bounds the data that a session sends unasked. */
  static final int WINDOW = 64;

  private final Channel channel;
  private final PduCodec codec;
  private int connectionId;
  private int statusNumber;
  private int expectedCommand;
  private int unanswered;

  /** Bit n is set if the command n after the expected one counts as received. */
  private long received;

  private boolean closing;

  PduSender(Channel channel, PduCodec codec) {
    this.channel = channel;
    this.codec = codec;
  }

  Channel channel() {
    return channel;
  }

  InetSocketAddress peer() {
    return (InetSocketAddress) channel.remoteAddress();
  }

  void startWith(Pdu login) {
    connectionId = login.getInt(20) >>> 16;
    expectedCommand = login.commandNumber();
    statusNumber = login.getInt(28);
  }

  boolean isNamedBy(Pdu logout) {
    return logout.getInt(20) >>> 16 == connectionId;
  }

  /** Counts a request in. False for one outside the window, which is to be ignored. */
  boolean admit(Pdu request) {
    if (request.isImmediate()) {
      return true;
    }
    int ahead = request.commandNumber() - expectedCommand;
    if (ahead < 0 || ahead >= WINDOW - unanswered || (received >>> ahead & 1) != 0) {
      return false;
    }
    if (ahead > 0) {
      throw new ProtocolViolation("it skipped a command number");
    }
    receive(0);
    return true;
  }

  /**
   * Counts in a command that the initiator numbered before {@code request} and never sent. False if
   * {@code number} is no such command.
   */
  boolean writeOff(int number, Pdu request) {
    int ahead = number - expectedCommand;
    if (ahead < 0 || ahead >= WINDOW - unanswered || number - request.commandNumber() >= 0) {
      return false;
    }
    receive(ahead);
    return true;
  }

  private void receive(int ahead) {
    received |= 1L << ahead;
    while ((received & 1) != 0) {
      received >>>= 1;
      expectedCommand++;
    }
  }

  /** Narrows the window by one command, until {@link #answered}. */
  void await() {
    unanswered++;
  }

  void answered() {
    unanswered--;
  }

  /** Sends a PDU that ends an exchange, and so takes a status number. */
  void respond(Pdu pdu) {
    send(pdu);
    statusNumber++;
  }

  void send(Pdu pdu) {
    write(pdu.putInt(24, statusNumber));
    channel.flush();
  }

  /** Queues a PDU that has no status number. */
  void write(Pdu pdu) {
    codec.encode(
        pdu.putInt(28, expectedCommand).putInt(32, expectedCommand + WINDOW - unanswered - 1),
        bytes -> channel.write(bytes, channel.voidPromise()));
  }

  void reject(Pdu request, int reason) {
    respond(
        Pdu.of(Pdu.REJECT, Pdu.FINAL, Pdu.NO_TAG)
            .putByte(2, reason)
            .withData(Unpooled.wrappedBuffer(request.bytes(0, Pdu.HEADER))));
  }

  /** Nothing more is read. */
  void stopReading() {
    closing = true;
  }

  boolean isClosing() {
    return closing;
  }

  /** From any thread. */
  void close() {
    channel.close();
  }

  void closeWhenSent() {
    stopReading();
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
  }

  /** Runs {@code then} when all that is queued has been sent, or never will be. */
  void whenSent(Runnable then) {
    channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(sent -> then.run());
  }

  /** Runs {@code then} on the event loop, in a moment. */
  void soon(Runnable then) {
    channel.eventLoop().schedule(then, 5, TimeUnit.MILLISECONDS);
  }

  /** Runs {@code then} on the event loop when the work has ended, whether well or not. */
  void after(CompletableFuture<?> work, Runnable then) {
    work.whenCompleteAsync((result, failure) -> then.run(), channel.eventLoop());
  }
}
