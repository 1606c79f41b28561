package dev.capstan.engine.backstore;

import dev.capstan.api.Expiry;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.Receipt;
import dev.capstan.engine.task.TransferProgress;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.jspecify.annotations.Nullable;

/** A copy on its way to a backstore: counted, paced, and summed for the store's receipt. */
public final class MeteredContent implements Content {
  private final Content content;
  private final Optional<Expiry> expiry;
  private final TransferProgress transfer;
  private final BackstoreQuota quota;
  private final AtomicLong furthest = new AtomicLong();
  private final AtomicLong sent = new AtomicLong();
  private volatile @Nullable Integer crc;

  public MeteredContent(
      Content content, Optional<Expiry> expiry, TransferProgress transfer, BackstoreQuota quota) {
    this.expiry = expiry;
    this.content = content;
    this.transfer = transfer;
    this.quota = quota;
  }

  @Override
  public long size() {
    return content.size();
  }

  @Override
  public String group() {
    return content.group();
  }

  @Override
  public InputStream open() throws IOException {
    return new CheckedInputStream(quota.paced(content.open()), new CRC32C()) {
      private long given;

      @Override
      public int read(byte[] into, int at, int length) throws IOException {
        int count = super.read(into, at, length);
        given += Math.max(count, 0);
        sent.addAndGet(Math.max(count, 0));
        // A store that sends the same bytes again makes no progress by that.
        transfer.add(Math.max(0, given - furthest.getAndAccumulate(given, Math::max)));
        if (given == size()) {
          crc = (int) getChecksum().getValue();
        }
        return count;
      }
    };
  }

  @Override
  public Optional<Expiry> expiry() {
    return expiry;
  }

  /** With what the store has read more than once. */
  long sent() {
    return sent.get();
  }

  /** Whether the store has itself checked exactly these bytes. */
  public boolean isProvenBy(Receipt receipt) {
    return crc != null && Objects.equals(crc, receipt.checkedCrc());
  }
}
