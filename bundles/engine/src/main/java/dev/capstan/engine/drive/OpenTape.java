package dev.capstan.engine.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Tape;
import dev.capstan.api.Tape.Motion;
import dev.capstan.api.TapePosition;
import dev.capstan.api.VolumeName;
import java.nio.ByteBuffer;
import java.util.function.Supplier;

/** A host's handle on one mount. It runs each command under the drive's lock. */
final class OpenTape implements Tape {
  private final Drive drive;
  private final Mount mount;

  private final String host;

  OpenTape(Drive drive, Mount mount, String host) {
    this.drive = drive;
    this.mount = mount;

    this.host = host;
  }

  String host() {
    return host;
  }

  private void enter() {
    if (!drive.enter(this)) {
      throw unloaded();
    }
  }

  private CapstanException unloaded() {
    return new CapstanException(
        CapstanException.Reason.NOT_READY,
        mount.volser() + " has been unloaded from drive " + drive.address());
  }

  private <T> T get(Supplier<T> command) {
    enter();
    try {
      return command.get();
    } finally {
      drive.leave();
    }
  }

  private void run(Runnable command) {
    enter();
    try {
      command.run();
    } finally {
      drive.leave();
    }
  }

  // Read and write take no lambda, so that a block allocates nothing.
  @Override
  public int read(ByteBuffer into) {
    enter();
    try {
      return mount.drive().read(into);
    } finally {
      drive.leave();
    }
  }

  @Override
  public void write(ByteBuffer block) {
    enter();
    try {
      mount.drive().write(block);
    } finally {
      drive.leave();
    }
  }

  @Override
  public void write(ByteBuffer[] parts) {
    enter();
    try {
      mount.drive().write(parts);
    } finally {
      drive.leave();
    }
  }

  @Override
  public int tryRead(ByteBuffer into) {
    if (!drive.tryEnter(this)) {
      return WOULD_BLOCK;
    }
    try {
      return mount.drive().tryRead(into);
    } finally {
      drive.leave();
    }
  }

  @Override
  public boolean tryWrite(ByteBuffer[] parts) {
    if (!drive.tryEnter(this)) {
      return false;
    }
    try {
      return mount.drive().tryWrite(parts);
    } finally {
      drive.leave();
    }
  }

  @Override
  public Usage usage() {
    return get(() -> mount.drive().usage());
  }

  @Override
  public byte[] memory() {
    return get(mount::memory);
  }

  @Override
  public void setMemory(byte[] content) {
    run(() -> mount.setMemory(content));
  }

  @Override
  public DriveStatus status() {
    return get(drive::status);
  }

  @Override
  public void writeMarks(int count) {
    run(() -> mount.drive().writeMarks(count));
  }

  @Override
  public boolean earlyWarning() {
    return mount.drive().earlyWarning();
  }

  @Override
  public void synchronize() {
    run(() -> mount.drive().synchronize());
  }

  @Override
  public Motion spaceBlocks(long count) {
    return get(() -> mount.drive().spaceBlocks(count));
  }

  @Override
  public Motion spaceFiles(long count) {
    return get(() -> mount.drive().spaceFiles(count));
  }

  @Override
  public Motion locate(long block) {
    return showing(
        block == 0 ? DriveDisplay.REWINDING : DriveDisplay.LOCATING,
        () -> mount.drive().locate(block));
  }

  private <T> T showing(String message, Supplier<T> command) {
    return get(
        () -> {
          drive.show(message);
          try {
            return command.get();
          } finally {
            drive.show(null);
          }
        });
  }

  @Override
  public void spaceToEnd() {
    locate(Long.MAX_VALUE);
  }

  @Override
  public void rewind() {
    locate(0);
  }

  @Override
  public void erase() {
    showing(
        DriveDisplay.ERASING,
        () -> {
          mount.drive().erase();
          return true;
        });
  }

  @Override
  public TapePosition position() {
    if (!drive.isOpenTo(this)) {
      throw unloaded();
    }
    return mount.drive().position();
  }

  @Override
  public long blockInFile() {
    return get(() -> mount.drive().blockInFile());
  }

  @Override
  public void name(VolumeName name) {
    run(() -> mount.name(name));
  }

  @Override
  public void unload() {
    run(() -> drive.eject(mount, true));
  }

  @Override
  public void close() {
    if (drive.enter(this)) {
      try {
        mount.flush();
      } finally {
        drive.release();
        drive.leave();
      }
    }
  }
}
