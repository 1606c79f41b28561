package dev.capstan.host.iscsi.scsi;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/** How a command ended. Whoever receives it releases the data. */
public record ScsiReply(int status, ByteBuf data, @Nullable SenseData sense) {
  public static final ScsiReply TASK_ABORTED = new ScsiReply(0x40, Unpooled.EMPTY_BUFFER, null);
  public static final ScsiReply GOOD = new ScsiReply(0x00, Unpooled.EMPTY_BUFFER, null);
  static final ScsiReply RESERVATION_CONFLICT = new ScsiReply(0x18, Unpooled.EMPTY_BUFFER, null);

  private static final int CHECK_CONDITION = 0x02;

  public static ScsiReply of(ByteBuf data, @Nullable SenseData sense) {
    return new ScsiReply(sense == null ? GOOD.status : CHECK_CONDITION, data, sense);
  }

  public static ScsiReply of(@Nullable SenseData sense) {
    return sense == null ? GOOD : of(Unpooled.EMPTY_BUFFER, sense);
  }

  /** As much of the data as the command's allocation length asks for. */
  public static ScsiReply of(ParameterDataBuilder data, long allocation) {
    return of(
        Unpooled.wrappedBuffer(data.toArray(), 0, (int) Math.min(allocation, data.size())), null);
  }
}
