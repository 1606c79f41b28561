package dev.capstan.host.iscsi.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.host.iscsi.scsi.Nexus;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiDevice;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A library's drive as a sequential-access device. */
public final class TapeDevice implements ScsiDevice {
  private final Libraries libraries;
  private final UnitAttentions attentions;
  private final LoadedMedium medium;
  private final DriveModePages modes;
  private volatile Library.Drive drive;

  public TapeDevice(
      Library.Drive drive, Drives drives, Libraries libraries, UnitAttentions attentions) {
    this.drive = drive;
    this.libraries = libraries;
    this.attentions = attentions;
    medium = new LoadedMedium(drives, drive.address(), attentions);
    modes = new DriveModePages(medium, attentions, this::density);
  }

  /** Takes the same drive's new model and nameplate, and says whether they differ. */
  public boolean redefine(Library.Drive defined) {
    boolean changed = !defined.equals(drive);
    drive = defined;
    return changed;
  }

  /** Any thread may ask. */
  public boolean isRemovalPrevented() {
    return medium.isRemovalPrevented();
  }

  @Override
  public Type type() {
    return Type.TAPE;
  }

  @Override
  public Library.Nameplate nameplate() {
    return drive.nameplate();
  }

  private Density density() {
    return Density.of(drive.model());
  }

  @Override
  public List<ScsiOperation> operations() {
    return Stream.of(
            new ReadWriteCommands(medium, modes).operations(),
            new PositioningCommands(medium, attentions).operations(),
            modes.operations(),
            new LogPages(medium, modes).operations(),
            new MediumAttributes(medium, this::density).operations(),
            Stream.of(
                new ScsiOperation(
                    "LOAD UNLOAD",
                    "1B 01 0000 07",
                    ScsiOperation.Kind.WRITE,
                    command -> command.flag(4, 0) ? load(command) : unload(command)),
                new ScsiOperation(
                        "PREVENT ALLOW MEDIUM REMOVAL",
                        "1E 000000 01",
                        ScsiOperation.Kind.READ,
                        this::prevent)
                    .unreservedIf(command -> !command.flag(4, 0)),
                new ScsiOperation(
                    "REPORT DENSITY SUPPORT",
                    "44 01 0000000000 FFFF",
                    ScsiOperation.Kind.UNRESERVED,
                    this::reportDensity)))
        .flatMap(each -> each)
        .toList();
  }

  private ScsiReply load(ScsiCommand command) {
    if (command.flag(4, 2)) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(4, 2);
    }
    if (medium.status().state() != DriveStatus.State.EJECTED) {
      medium.flushed(command).rewind();
      return ScsiReply.GOOD;
    }
    libraries.reload(drive.address());
    medium.notice();
    attentions.withdraw(command.nexus(), SenseCode.MEDIUM_MAY_HAVE_CHANGED);
    return medium.status().state() == DriveStatus.State.LOADING
        ? ScsiReply.GOOD
        : ScsiReply.of(medium.readiness());
  }

  private ScsiReply unload(ScsiCommand command) {
    if (medium.status().state() == DriveStatus.State.EJECTED) {
      return ScsiReply.GOOD;
    }
    Tape tape = medium.flushed(command);
    if (medium.isRemovalPrevented()) {
      return ScsiReply.of(
          medium.counters().alert(DriveCounters.Alert.NO_REMOVAL, SenseCode.REMOVAL_PREVENTED));
    }
    tape.unload();
    return ScsiReply.GOOD;
  }

  /** Keeping the tape open also makes an operator's unload need force. */
  private ScsiReply prevent(ScsiCommand command) {
    if (command.flag(4, 0) && medium.readiness() == null) {
      medium.tape(command);
    }
    medium.prevent(command.nexus(), command.flag(4, 0));
    return ScsiReply.GOOD;
  }

  private ScsiReply reportDensity(ScsiCommand command) {
    long megabytes =
        command.flag(1, 0)
            ? medium.tape(command).usage().capacity() / 1_000_000
            : density().megabytes();
    return ScsiReply.of(
        new ParameterDataBuilder()
            .counted(2, new ParameterDataBuilder().zeros(2).put(density().describe(megabytes))),
        command.number(7, 2));
  }

  @Override
  public void notice() {
    medium.notice();
  }

  @Override
  public @Nullable SenseData readiness() {
    return medium.readiness();
  }

  @Override
  public SenseData explain(CapstanException failure, ScsiOperation.Kind kind) {
    return medium.explain(failure, kind == ScsiOperation.Kind.WRITE);
  }

  @Override
  public @Nullable TapePosition position() {
    return medium.position();
  }

  @Override
  public void reset() {
    medium.reset();
    modes.reset();
  }

  @Override
  public void forget(Nexus nexus) {
    medium.prevent(nexus, false);
    medium.rest();
  }

  @Override
  public boolean needsRest() {
    return medium.needsRest();
  }

  @Override
  public void rest() {
    medium.rest();
  }
}
