package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.changer.Diagnosis;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** A range of a copy. It has a drive until it is closed, and goes on in another if that fails. */
final class CopyRangeStream extends InputStream {
  private record Open(DriveLease lease, CopyReader reader) {}

  private final Ledger ledger;
  private final CartridgeCare care;
  private final StackedCopy copy;
  private final DriveRequest request;
  private final long end;
  private Diagnosis diagnosis;
  private @Nullable Open open;
  private long at;

  private CopyRangeStream(
      Ledger ledger,
      CartridgeCare care,
      StackedCopy copy,
      DriveRequest request,
      long at,
      long end) {
    this.ledger = ledger;
    this.care = care;
    this.copy = copy;
    this.request = request;
    diagnosis = care.diagnose(request);
    this.at = at;
    this.end = end;
  }

  /** Mounts now rather than at the first read. */
  static InputStream open(
      Ledger ledger,
      CartridgeCare care,
      StackedCopy copy,
      DriveRequest.Priority priority,
      long offset,
      long length)
      throws IOException {
    CopyRangeStream stream =
        new CopyRangeStream(
            ledger,
            care,
            copy,
            DriveRequest.of(copy.cartridge(), priority, copy.file()),
            offset,
            Math.min(copy.size(), offset + Math.min(length, copy.size())));
    if (offset < stream.end) {
      stream.ready();
    }
    return stream;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (length == 0 || at >= end) {
      return length == 0 ? 0 : -1;
    }
    int count = ready().read(into, offset, length);
    at += count;
    return count;
  }

  /** A reader that has the next byte in hand. */
  private CopyReader ready() throws IOException {
    while (true) {
      Open now = open;
      boolean fresh = now == null;
      if (now == null) {
        DriveLease lease = diagnosis.acquire();
        now = new Open(lease, new CopyReader(lease, copy, at, end));
        open = now;
      }
      boolean atLabel = false;
      try {
        if (fresh) {
          Cartridge cartridge = ledger.get(copy.cartridge());
          atLabel = cartridge.condition() != Cartridge.Condition.DAMAGED;
          new CartridgeMounter(ledger).mount(now.lease(), cartridge, true);
          atLabel = false;
        }
        now.reader().fill();
        if (fresh) {
          diagnosis.succeeded(now.lease());
        }
        return now.reader();
      } catch (DriveException e) {
        open = null;
        judge(diagnosis.failed(now.lease(), e, false), atLabel);
      } catch (IOException | RuntimeException e) {
        now.lease().reset();
        close();
        if (e instanceof UnusableCartridge wrong) {
          checkStillThere(wrong);
          care.flag(copy.cartridge(), wrong);
          throw damaged(wrong);
        }
        throw e;
      }
    }
  }

  /** A bad spot at the label says nothing about the copy, so that is then tried without it. */
  private void judge(Diagnosis.Verdict verdict, boolean atLabel) throws BackstoreException {
    if (verdict == Diagnosis.Verdict.CARTRIDGE_FAILED) {
      DriveException fault = diagnosis.lastFault();
      checkStillThere(fault);
      if (care.condemn(copy.cartridge(), fault, diagnosis.faults()) == Cartridge.Condition.LOST) {
        throw new BackstoreException(Failure.TRANSIENT, fault.getMessage(), fault);
      } else if (!atLabel) {
        throw damaged(fault);
      }
      diagnosis = care.diagnose(request);
    } else if (verdict != Diagnosis.Verdict.TRY_AGAIN) {
      throw CartridgeCare.undecided(copy.cartridge(), diagnosis);
    }
  }

  /** A recycle may have moved it, and its old place been written again. */
  private void checkStillThere(IOException failure) throws BackstoreException {
    if (!ledger.<Boolean>read(table -> table.isLive(copy))) {
      throw new BackstoreException(
          Failure.TRANSIENT, "the copy has just left cartridge " + copy.cartridge(), failure);
    }
  }

  private BackstoreException damaged(IOException cause) {
    return new BackstoreException(
        Failure.DAMAGED, "cartridge " + copy.cartridge() + ": " + cause.getMessage(), cause);
  }

  @Override
  public void close() {
    Open now = open;
    open = null;
    if (now != null) {
      now.lease().close();
    }
  }
}
