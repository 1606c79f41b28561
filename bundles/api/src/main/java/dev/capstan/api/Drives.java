package dev.capstan.api;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The site's drives. Thread-safe. Failures are {@link CapstanException}s; a failed mount leaves the
 * drive empty and usable.
 */
@ProviderType
public interface Drives {
  List<DriveStatus> list();

  DriveStatus get(DriveAddress address);

  /**
   * Returns when the drive is ready. Waits a set time for a busy volume, then names who has
   * reserved it.
   */
  DriveStatus mount(DriveAddress address, MountRequest request, Progress progress);

  /**
   * Makes all that was written durable, and empties the drive.
   *
   * @param force take the tape from a host that has it open; all that was synced is kept. Without
   *     it, a library's host is given a moment to let go
   */
  DriveStatus unload(DriveAddress address, boolean force);

  /** Only an empty drive goes offline. It stays so across restarts. */
  DriveStatus setOnline(DriveAddress address, boolean online);

  /** Gives {@code host} sole use of what is mounted there, at its present position. */
  Tape open(DriveAddress address, String host);

  /** Mounts on any free drive outside the libraries, and gives {@code host} sole use of it. */
  Tape open(MountRequest request, String host);
}
