package dev.capstan.host.iscsi.library;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.TracedCommand;
import dev.capstan.host.iscsi.scsi.LogicalUnit;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a target for each library, in step with {@code site.yaml} and the CHAP users. Thread-safe.
 */
public final class TargetRegistry {
  private final Libraries libraries;
  private final Drives drives;
  private final ChapUsers chap;
  private final boolean allowWithoutChap;
  private final Executor threads;
  private final Map<String, IscsiTarget> byLibrary = new ConcurrentSkipListMap<>();
  private List<ChapUser> users = List.of();
  private volatile @Nullable String chapFault;

  /** {@code threads} run the devices' commands, which block. */
  public TargetRegistry(
      Libraries libraries,
      Drives drives,
      ChapUsers chap,
      boolean allowWithoutChap,
      Executor threads) {
    this.libraries = libraries;
    this.drives = drives;
    this.chap = chap;
    this.allowWithoutChap = allowWithoutChap;
    this.threads = threads;
  }

  /** Reads a file, so not for an event loop. To be called a few times a second. */
  public synchronized void refresh() {
    try {
      users = chap.list();
      chapFault = null;
    } catch (IOException e) {
      chapFault = "no login is taken, because the CHAP users cannot be read: " + e.getMessage();
    }
    Set<String> gone = new HashSet<>(byLibrary.keySet());
    for (Library library : libraries.list()) {
      LibraryAccess access =
          new LibraryAccess(
              library,
              users.stream()
                  .filter(user -> user.library().equalsIgnoreCase(library.name()))
                  .toList(),
              allowWithoutChap);
      IscsiTarget target =
          byLibrary.computeIfAbsent(
              library.name(), name -> new IscsiTarget(access, libraries, drives, threads));
      target.update(access);
      target.units().forEach(LogicalUnit::tick);
      gone.remove(library.name());
    }
    gone.forEach(
        name -> requireNonNull(byLibrary.remove(name)).close("the library has been removed"));
  }

  public List<IscsiTarget> all() {
    return List.copyOf(byLibrary.values());
  }

  /** Why nobody can log in. */
  public Optional<String> fault() {
    return Optional.ofNullable(chapFault);
  }

  /** Why the initiators that a library lists could not log in from other machines. */
  public Optional<String> unreachable() {
    return all().stream()
        .map(IscsiTarget::access)
        .filter(access -> !allowWithoutChap && access.users().isEmpty())
        .map(LibraryAccess::withoutChap)
        .findFirst();
  }

  public List<Initiator> initiators(String library) {
    return Optional.ofNullable(byLibrary.get(library))
        .map(IscsiTarget::initiators)
        .orElse(List.of());
  }

  public List<TracedCommand> trace(String library, @Nullable DriveAddress drive) {
    return Optional.ofNullable(byLibrary.get(library))
        .map(target -> target.trace(drive))
        .orElse(List.of());
  }

  /** Ends every session. The flushes are then with the threads. */
  public synchronized void close() {
    all().forEach(target -> target.close("iSCSI is stopping"));
  }
}
