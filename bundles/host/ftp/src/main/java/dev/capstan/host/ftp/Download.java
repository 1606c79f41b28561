package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.OptionalLong;

/** A data set or an image that has been found and may be read, in one representation. */
abstract class Download {
  /** SIZE reads up to this much to count it. */
  private static final long MOST_COUNTED = 256L << 20;

  /** Checks the caller's confinement, but not the role. */
  static Download of(Request request, Services services) {
    FtpPath path = request.path();
    if (path.isFolder() || path.area() == FtpPath.Area.TMS) {
      throw new Refusal(
          550, path + " cannot be fetched; give a data set, or an image as volumes/VOLSER.aws");
    }
    return path.area() == FtpPath.Area.VOLUMES
        ? new ImageDownload(request, services)
        : new DataSetDownload(request, services);
  }

  /** For the reply 150. */
  abstract String description();

  /** Writes all of it, flushes, and gives the last reply. */
  abstract Reply send(OutputStream out);

  /** What {@link #send} would write, if the catalog can tell. */
  abstract OptionalLong knownSize();

  /** The bytes on the tape. */
  abstract long bytes();

  abstract boolean isCached();

  /** Exact or refused, because a client may stop reading there. It never recalls. */
  final long size() {
    return knownSize().orElseGet(this::count);
  }

  private long count() {
    if (bytes() > MOST_COUNTED || !isCached()) {
      // Not 550, which clients take to mean that there is no such file.
      throw new Refusal(
          504, "its size in this form is known only by reading it; LIST gives the bytes on tape");
    }
    long[] count = {0};
    send(
        new BulkOutputStream() {
          @Override
          public void write(byte[] bytes, int at, int length) {
            count[0] += length;
          }
        });
    return count[0];
  }

  static CapstanException unsent(IOException e) {
    return new CapstanException(CapstanException.Reason.IO, String.valueOf(e.getMessage()), e);
  }
}
