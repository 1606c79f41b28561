package dev.capstan.host.rmt;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Confinement;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns a device name into an open tape. Reading never creates a volume. */
record RmtDeviceOpener(
    Drives drives, Volumes volumes, Access trail, RmtKeys.Key key, PendingCloses pendingCloses) {
  private static final Pattern NAMED = Pattern.compile("(?i)dsn/([^/]*)(?:/([0-9]{1,4}))?");
  private static final Pattern DRIVE = Pattern.compile("(?i)drive/(.*)");

  RmtDevice open(String device, OpenMode mode, String host) {
    String outcome = "done";
    try {
      key.confinement().check(!key.confinement().readOnly() || !mode.writes(), "writing");
      pendingCloses.await(device);
      return mount(device, mode, host);
    } catch (CapstanException e) {
      outcome = e.getMessage();
      throw e;
    } finally {
      trail.record(
          key.name(),
          host,
          "rmt open " + device + (mode.writes() ? " to write" : " to read"),
          outcome);
    }
  }

  /**
   * Closes a device for a client that has gone, and so will not hear of a failure. The trail does.
   */
  void closeAfter(String host, String name, RmtDevice device) {
    try {
      pendingCloses.run(name, device::close);
    } catch (CapstanException e) {
      trail.record(key.name(), host, "rmt close " + name, e.getMessage());
      throw e;
    }
  }

  /**
   * Lets go of a tape that the key may not use. One that is about to be named needs only the right
   * pool.
   */
  private Tape checked(Tape tape, boolean named, Consumer<Tape> letGo) {
    Confinement limits = key.confinement();
    try {
      if (limits.narrows()) {
        Volume volume = volumes.get(requireNonNull(tape.status().volser()));
        limits.check(
            (named && volume.generation() == null)
                ? limits.coversPool(volume.pool())
                : limits.covers(volume),
            volume.volser());
      }
      return tape;
    } catch (CapstanException e) {
      letGo.accept(tape);
      throw e;
    }
  }

  private RmtDevice mount(String device, OpenMode mode, String host) {
    Matcher drive = DRIVE.matcher(device);
    Matcher named = NAMED.matcher(device);
    if (drive.matches()) {
      return new RmtDevice(
          checked(drives.open(DriveAddress.parse(drive.group(1)), host), false, Tape::close),
          mode,
          null,
          false);
    }
    if (named.matches()) {
      VolumeName name =
          new VolumeName(
              named.group(1), named.group(2) == null ? 1 : Integer.parseInt(named.group(2)));
      key.confinement().check(key.confinement().coversName(name.dsn()), name);
      return new RmtDevice(
          checked(drives.open(request(name, mode), host), true, Tape::unload), mode, name, true);
    }
    if (!Volser.isValid(device)) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "'" + device + "' is no device: use a volser, dsn/NAME, dsn/NAME/2 or drive/0A00");
    }
    if (key.confinement().narrows()) {
      key.confinement().check(key.confinement().covers(volumes.get(new Volser(device))), device);
    }
    return new RmtDevice(
        checked(drives.open(specific(new Volser(device), mode), host), false, Tape::unload),
        mode,
        null,
        true);
  }

  private MountRequest request(VolumeName name, OpenMode mode) {
    Optional<Volser> newest = mode.reads() ? volumes.find(name) : Optional.empty();
    if (newest.isPresent()) {
      return specific(newest.get(), mode);
    }
    if (mode.writes() && (mode.creates() || !mode.reads())) {
      return new MountRequest.Scratch(name, null, null, false);
    }
    throw new CapstanException(
        CapstanException.Reason.NOT_FOUND,
        "no volume is named " + name + "; tape:volume lists the names");
  }

  private static MountRequest specific(Volser volser, OpenMode mode) {
    return new MountRequest.Specific(
        volser,
        !mode.writes()
            ? MountRequest.Access.READ
            : mode.reads() ? MountRequest.Access.WRITE : MountRequest.Access.OVERWRITE);
  }
}
