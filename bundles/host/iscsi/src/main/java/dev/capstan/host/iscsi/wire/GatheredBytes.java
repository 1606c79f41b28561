package dev.capstan.host.iscsi.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;

/** Bytes that arrive in parts, kept where the socket put them. */
public final class GatheredBytes {
  /** Beyond this the parts are copied together, as each may keep a much larger buffer alive. */
  private static final int MAX_PARTS = 256;

  private final ByteBufAllocator allocator;
  private ByteBuf bytes = Unpooled.EMPTY_BUFFER;

  public GatheredBytes(ByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  /** Takes over the part. */
  public void add(ByteBuf part) {
    if (!part.isReadable()) {
      part.release();
    } else if (!bytes.isReadable()) {
      bytes = part;
    } else {
      CompositeByteBuf whole =
          bytes instanceof CompositeByteBuf composite
              ? composite
              : allocator.compositeDirectBuffer(MAX_PARTS).addComponent(true, bytes);
      bytes = whole;
      whole.addFlattenedComponents(true, part);
    }
  }

  public int size() {
    return bytes.readableBytes();
  }

  /** Hands over all that it has, and starts again. */
  public ByteBuf take() {
    ByteBuf taken = bytes;
    bytes = Unpooled.EMPTY_BUFFER;
    return taken;
  }
}
