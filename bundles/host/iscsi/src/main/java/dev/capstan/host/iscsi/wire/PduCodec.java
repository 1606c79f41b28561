package dev.capstan.host.iscsi.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns one connection's bytes into PDUs and back, without copying data segments. */
public final class PduCodec {
  /** The longest data segment until the login is done. */
  public static final int LOGIN_SEGMENT = 8192;

  private static final int DIGEST = 4;
  private static final int MAX_ADDITIONAL = 255 * 4;
  private static final byte[] ZEROS = new byte[3];

  private enum Part {
    BASIC_HEADER,
    REST_OF_HEADER,
    DATA,
    TRAILER
  }

  private final ByteBufAllocator allocator;
  private final GatheredBytes data;
  private final byte[] header = new byte[Pdu.HEADER + MAX_ADDITIONAL + DIGEST];
  private final byte[] trailer = new byte[ZEROS.length + DIGEST];
  private boolean headerDigests;
  private boolean dataDigests;
  private int maxSegment = LOGIN_SEGMENT;
  private Part part = Part.BASIC_HEADER;
  private int filled;
  private int dataLength;

  public PduCodec(ByteBufAllocator allocator) {
    this.allocator = allocator;
    data = new GatheredBytes(allocator);
  }

  /** Applies from the next PDU on, both ways. */
  public void configure(boolean headerDigest, boolean dataDigest, int longestSegment) {
    headerDigests = headerDigest;
    dataDigests = dataDigest;
    maxSegment = longestSegment;
  }

  /** Reads on in {@code in}, and returns the next PDU; null when it needs more. */
  public @Nullable Pdu decode(ByteBuf in) {
    if (part == Part.BASIC_HEADER && fill(in, header, Pdu.HEADER)) {
      dataLength = ByteBuffer.wrap(header).getInt(4) & 0xFFFFFF;
      if (dataLength > maxSegment) {
        throw new ProtocolViolation(
            "a data segment of " + dataLength + " bytes is over the limit of " + maxSegment);
      }
      part = Part.REST_OF_HEADER;
    }
    int headerLength = Pdu.HEADER + 4 * Byte.toUnsignedInt(header[4]);
    if (part == Part.REST_OF_HEADER
        && fill(in, header, headerLength + (headerDigests ? DIGEST : 0))) {
      if (headerDigests) {
        check("header", Unpooled.wrappedBuffer(header, 0, headerLength), header, headerLength);
      }
      filled = 0;
      part = Part.DATA;
    }
    if (part == Part.DATA) {
      data.add(in.readRetainedSlice(Math.min(in.readableBytes(), dataLength - data.size())));
      part = data.size() == dataLength ? Part.TRAILER : part;
    }
    return part == Part.TRAILER && fill(in, trailer, trailerLength(dataLength)) ? finish() : null;
  }

  private int trailerLength(int length) {
    return Pdu.padding(length) + (dataDigests && length > 0 ? DIGEST : 0);
  }

  private boolean fill(ByteBuf in, byte[] into, int length) {
    int count = Math.min(in.readableBytes(), length - filled);
    in.readBytes(into, filled, count);
    filled += count;
    return filled == length;
  }

  private Pdu finish() {
    filled = 0;
    part = Part.BASIC_HEADER;
    ByteBuf segment = data.take();
    try {
      if (dataDigests && dataLength > 0) {
        check("data", segment, trailer, Pdu.padding(dataLength));
      }
      return new Pdu(Arrays.copyOf(header, Pdu.HEADER)).withData(segment.retain());
    } finally {
      segment.release();
    }
  }

  private static void check(String what, ByteBuf covered, byte[] after, int digestAt) {
    if (Pdu.digest(covered, after)
        != Integer.reverseBytes(ByteBuffer.wrap(after).getInt(digestAt))) {
      throw new ProtocolViolation("a " + what + " digest is wrong; check the network");
    }
  }

  /** Hands {@code out} the PDU's buffers, in order. */
  public void encode(Pdu pdu, Consumer<ByteBuf> out) {
    ByteBuf head = allocator.directBuffer(Pdu.HEADER + DIGEST).writeBytes(pdu.header());
    out.accept(headerDigests ? head.writeIntLE(Pdu.digest(head, ZEROS)) : head);
    int length = pdu.data().readableBytes();
    int digest = dataDigests && length > 0 ? Pdu.digest(pdu.data(), ZEROS) : 0;
    out.accept(pdu.data());
    if (trailerLength(length) > 0) {
      ByteBuf tail = allocator.directBuffer(trailer.length).writeZero(Pdu.padding(length));
      out.accept(dataDigests ? tail.writeIntLE(digest) : tail);
    }
  }

  /** Drops a PDU that is half read. */
  public void close() {
    data.take().release();
  }
}
