package dev.capstan.host.iscsi.scsi;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** A CDB, who sent it, and the data that came with it. */
public final class ScsiCommand {
  public static final int CDB_LENGTH = 16;

  /** The most that one command moves, either way. */
  public static final int MAX_TRANSFER = 16 << 20;

  private final Nexus nexus;
  private final byte[] cdb;
  private final ByteBuf dataOut;
  private final ByteBufAllocator allocator;
  private int wanted;
  private volatile boolean aborted;

  /** Takes over the data, which is released when the command has run. */
  public ScsiCommand(Nexus nexus, byte[] cdb, ByteBuf dataOut, ByteBufAllocator allocator) {
    this.nexus = nexus;
    this.cdb = cdb;
    this.dataOut = dataOut;
    this.allocator = allocator;
  }

  public Nexus nexus() {
    return nexus;
  }

  public int get(int at) {
    return Byte.toUnsignedInt(cdb[at]);
  }

  public boolean flag(int at, int bit) {
    return (cdb[at] >> bit & 1) != 0;
  }

  /** An unsigned field; one of eight bytes may come out negative. */
  public long number(int at, int length) {
    long value = 0;
    for (int i = at; i < at + length; i++) {
      value = value << 8 | get(i);
    }
    return value;
  }

  /** The data that the CDB announces. Refuses the command if the host sent less. */
  public ByteBuf data(long length) {
    wanted = (int) Math.min(length, Integer.MAX_VALUE);
    if (length > dataOut.readableBytes()) {
      throw SenseCode.INVALID_FIELD_IN_COMMAND_UNIT.refusal();
    }
    return dataOut.slice(0, wanted);
  }

  /** How much data the command asked for, from which the transport reckons its residual. */
  public int wanted() {
    return wanted;
  }

  /** A pooled buffer, for a {@link ScsiReply}. */
  public ByteBuf buffer(int capacity) {
    return allocator.directBuffer(capacity, capacity);
  }

  /** Keeps it from starting. One that has started runs to its end. */
  public void abort() {
    aborted = true;
  }

  boolean isAborted() {
    return aborted || nexus.isLost();
  }

  public void release() {
    dataOut.release();
  }
}
