package dev.capstan.host.iscsi.session;

import static java.util.Objects.requireNonNull;

import dev.capstan.host.iscsi.scsi.Nexus;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.wire.GatheredBytes;
import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One SCSI command on the wire: the data that it gathers, and the PDUs that answer it. */
final class ScsiTask {
  private static final int READS = 0x40;
  private static final int WRITES = 0x20;
  private static final int OVERFLOW = 0x04;
  private static final int UNDERFLOW = 0x02;
  private static final int HAS_STATUS = 0x01;

  private final PduSender link;
  private final SessionParameters parameters;
  private final Pdu request;
  private final long expected;
  private final int resetsAtArrival;
  private final long unasked;
  private final GatheredBytes data;
  private final TaskMemory memory = new TaskMemory();
  private final CompletableFuture<ScsiTask> gone = new CompletableFuture<>();

  /** Where the data that the initiator is sending must end; 0 while none is due. */
  private long burstEnd;

  private int transferTag = Pdu.NO_TAG;
  private int nextDataOut;
  private int nextDataIn;
  private @Nullable ScsiCommand started;
  private boolean aborted;

  ScsiTask(PduSender link, SessionParameters parameters, Pdu request, int resetsAtArrival) {
    this.resetsAtArrival = resetsAtArrival;
    this.link = link;
    this.parameters = parameters;
    this.request = request;
    expected = Integer.toUnsignedLong(request.getInt(20));
    unasked = request.has(WRITES) ? Math.min(expected, parameters.firstBurst) : 0;
    int immediate = request.data().readableBytes();
    boolean moreComes = !request.has(Pdu.FINAL) && immediate < unasked;
    if (immediate > (parameters.immediateData ? unasked : 0)
        || (moreComes && parameters.initialR2t)) {
      throw new ProtocolViolation("it sent more data unasked than was negotiated");
    }
    burstEnd = moreComes ? unasked : 0;
    data = new GatheredBytes(link.channel().alloc());
    data.add(request.data().retain());
  }

  Pdu request() {
    return request;
  }

  int resetsAtArrival() {
    return resetsAtArrival;
  }

  /** Completes when the task has been answered, or will never be. */
  CompletableFuture<ScsiTask> gone() {
    return gone;
  }

  /** Counts what it sends unasked against the memory of all sessions. */
  void countAsQueued() {
    memory.queue(unasked);
  }

  boolean tryRoom() {
    return memory.tryRoom(Math.min(expected, ScsiCommand.MAX_TRANSFER));
  }

  void releaseMemory() {
    memory.release();
  }

  boolean isReceiving() {
    return burstEnd != 0;
  }

  /** Frees its memory, once any answer has left. */
  void end() {
    if (memory.isHeld()) {
      link.whenSent(memory::release);
    }
    gone.complete(this);
  }

  void receive(Pdu out) {
    long end = (long) data.size() + out.data().readableBytes();
    if (burstEnd == 0
        || out.getInt(20) != transferTag
        || out.getInt(36) != nextDataOut++
        || out.getInt(40) != data.size()
        || end > burstEnd) {
      throw new ProtocolViolation("it sent data out of order, or that was not asked for");
    }
    data.add(out.data().retain());
    if (out.has(Pdu.FINAL)) {
      burstEnd = 0;
    }
  }

  /**
   * Whether it has all its data; if not, asks for more. Data beyond what any command takes is never
   * asked for, and the device then refuses the command.
   */
  boolean gather() {
    if (burstEnd == 0
        && request.has(WRITES)
        && data.size() < expected
        && expected <= ScsiCommand.MAX_TRANSFER) {
      burstEnd = Math.min(expected, (long) data.size() + parameters.maxBurst);
      transferTag = nextDataIn;
      nextDataOut = 0;
      link.send(
          Pdu.of(Pdu.READY_TO_TRANSFER, Pdu.FINAL, request.taskTag())
              .withLun(request.lun())
              .putInt(20, transferTag)
              .putInt(36, nextDataIn++)
              .putInt(40, data.size())
              .putInt(44, (int) burstEnd - data.size()));
    }
    return burstEnd == 0;
  }

  ScsiCommand start(Nexus nexus) {
    started =
        new ScsiCommand(
            nexus,
            request.bytes(32, 32 + ScsiCommand.CDB_LENGTH),
            data.take(),
            link.channel().alloc());
    return started;
  }

  boolean isStarted() {
    return started != null;
  }

  /** It will get no answer. */
  void abort() {
    aborted = true;
    data.take().release();
    if (started != null) {
      started.abort();
    } else {
      memory.release();
    }
  }

  /** Takes over the reply's data. */
  void answer(ScsiReply reply) {
    ByteBuf in = reply.data();
    try {
      if (!aborted) {
        send(reply, in);
      }
    } finally {
      in.release();
    }
  }

  private void send(ScsiReply reply, ByteBuf in) {
    int moved = in.isReadable() ? in.readableBytes() : requireNonNull(started).wanted();
    long room = moved == 0 || request.has(in.isReadable() ? READS : WRITES) ? expected : 0;
    int residualFlag = moved > room ? OVERFLOW : moved < room ? UNDERFLOW : 0;
    int residual = (int) Math.abs(moved - room);
    int length = (int) Math.min(in.readableBytes(), room);
    for (int at = 0; at < length; ) {
      int burstLeft = parameters.maxBurst - at % parameters.maxBurst;
      int count = Math.min(Math.min(length - at, burstLeft), parameters.theirSegment);
      boolean last = at + count == length;
      Pdu pdu =
          Pdu.of(Pdu.DATA_IN, last || count == burstLeft ? Pdu.FINAL : 0, request.taskTag())
              .putInt(20, Pdu.NO_TAG)
              .putInt(36, nextDataIn++)
              .putInt(40, at)
              .withData(in.retainedSlice(at, count));
      if (last && reply.sense() == null) {
        link.respond(
            pdu.putByte(1, Pdu.FINAL | HAS_STATUS | residualFlag)
                .putByte(3, reply.status())
                .putInt(44, residual));
        return;
      }
      link.write(pdu);
      at += count;
    }
    Pdu response =
        Pdu.of(Pdu.SCSI_RESPONSE, Pdu.FINAL | residualFlag, request.taskTag())
            .putByte(3, reply.status())
            .putInt(36, nextDataIn)
            .putInt(44, residual);
    if (reply.sense() != null) {
      response.withData(
          Unpooled.wrappedBuffer(
              new ParameterDataBuilder()
                  .counted(2, new ParameterDataBuilder().put(reply.sense().encode()))
                  .toArray()));
    }
    link.respond(response);
  }
}
