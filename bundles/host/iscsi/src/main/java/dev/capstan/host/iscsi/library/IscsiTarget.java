package dev.capstan.host.iscsi.library;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.TracedCommand;
import dev.capstan.host.iscsi.changer.ChangerDevice;
import dev.capstan.host.iscsi.drive.TapeDevice;
import dev.capstan.host.iscsi.scsi.LogicalUnit;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One library: its logical units, and the sessions that use them. Thread-safe, and never blocks.
 */
public final class IscsiTarget {
  private static final Logger LOG = LoggerFactory.getLogger(IscsiTarget.class);
  private static final int MAX_SESSIONS = 256;

  private record Drive(TapeDevice device, LogicalUnit unit) {}

  private final Libraries libraries;
  private final Drives drives;
  private final Executor threads;
  private final LogicalUnit changer;
  private final Map<DriveAddress, Drive> byAddress = new ConcurrentHashMap<>();
  private final Map<String, TargetSession> members = new LinkedHashMap<>();
  private volatile LibraryAccess access;
  private volatile List<LogicalUnit> units = List.of();
  private boolean closed;

  IscsiTarget(LibraryAccess access, Libraries libraries, Drives drives, Executor threads) {
    this.access = access;
    this.libraries = libraries;
    this.drives = drives;
    this.threads = threads;
    UnitAttentions attentions = new UnitAttentions();
    changer =
        new LogicalUnit(
            new ChangerDevice(
                this::library, libraries, drives, this::isRemovalPrevented, attentions),
            attentions,
            this::library,
            threads);
    defineUnits();
  }

  public LibraryAccess access() {
    return access;
  }

  public Library library() {
    return access.library();
  }

  private boolean isRemovalPrevented(DriveAddress address) {
    Drive drive = byAddress.get(address);
    return drive != null && drive.device().isRemovalPrevented();
  }

  /** By LUN. */
  public List<LogicalUnit> units() {
    return units;
  }

  /** Takes the eight bytes of a PDU, in peripheral or flat addressing. */
  public Optional<LogicalUnit> unit(long lun) {
    long number = (lun & ~(1L << 62)) >>> 48;
    List<LogicalUnit> all = units;
    return lun << 16 == 0 && number < all.size()
        ? Optional.of(all.get((int) number))
        : Optional.empty();
  }

  /** A session whose LUNs would come to mean other drives is ended, and logs in afresh. */
  synchronized void update(LibraryAccess next) {
    if (next.equals(access)) {
      return;
    }
    Library before = library();
    List<DriveAddress> had = addresses(before);
    boolean lunsKept =
        next.library().target().equals(before.target())
            && Collections.indexOfSubList(addresses(next.library()), had) == 0;
    for (TargetSession member : List.copyOf(members.values())) {
      if (!lunsKept || !next.admits(member)) {
        expel(member, "the library's settings have changed");
      }
    }
    access = next;
    defineUnits();
    if (library().drives().size() != had.size()) {
      units.forEach(unit -> unit.announce(SenseCode.REPORTED_LUNS_CHANGED));
    }
    if (!library().changer().equals(before.changer())) {
      changer.announce(SenseCode.INQUIRY_DATA_CHANGED);
    }
  }

  private static List<DriveAddress> addresses(Library library) {
    return library.drives().stream().map(Library.Drive::address).toList();
  }

  private void defineUnits() {
    List<LogicalUnit> all = new ArrayList<>(List.of(changer));
    for (Library.Drive defined : library().drives()) {
      Drive drive =
          byAddress.computeIfAbsent(
              defined.address(),
              address -> {
                UnitAttentions attentions = new UnitAttentions();
                TapeDevice device = new TapeDevice(defined, drives, libraries, attentions);
                return new Drive(
                    device, new LogicalUnit(device, attentions, this::library, threads));
              });
      if (drive.device().redefine(defined)) {
        drive.unit().announce(SenseCode.INQUIRY_DATA_CHANGED);
      }
      all.add(drive.unit());
    }
    byAddress.keySet().retainAll(addresses(library()));
    units = List.copyOf(all);
  }

  /** Takes the place of an earlier session of the same port. False if it cannot be had now. */
  public synchronized boolean join(TargetSession member) {
    if (closed || !access.admits(member)) {
      return false;
    }
    TargetSession earlier = members.get(member.nexus().port());
    if (earlier != null) {
      expel(earlier, "it has logged in again");
    }
    return members.size() < MAX_SESSIONS && members.put(member.nexus().port(), member) == null;
  }

  public synchronized boolean hasSession(String port) {
    return members.containsKey(port);
  }

  /** Completes when all that the session wrote is flushed. Safe to repeat. */
  public synchronized CompletableFuture<?> leave(TargetSession member) {
    member.nexus().lose();
    return members.remove(member.nexus().port(), member)
        ? CompletableFuture.allOf(
            units.stream()
                .map(unit -> unit.forget(member.nexus()))
                .toArray(CompletableFuture<?>[]::new))
        : CompletableFuture.completedFuture(member);
  }

  /** Ends every session. */
  public synchronized void expelAll(String why) {
    List.copyOf(members.values()).forEach(member -> expel(member, why));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Later commands queue behind the flush.
  private void expel(TargetSession member, String why) {
    LOG.info(
        "Ending the session of {} with {}: {}", member.nexus().initiator(), library().name(), why);
    leave(member);
    member.hangUp().run();
  }

  synchronized void close(String why) {
    closed = true;
    expelAll(why);
  }

  synchronized List<Initiator> initiators() {
    return members.values().stream().map(TargetSession::describe).toList();
  }

  List<TracedCommand> trace(@Nullable DriveAddress drive) {
    return drive == null
        ? changer.trace()
        : Optional.ofNullable(byAddress.get(drive))
            .map(found -> found.unit().trace())
            .orElse(List.of());
  }
}
