package dev.capstan.backstore.tape.hardware;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.DriveException;
import dev.capstan.api.spi.HostFormatDrive;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A Linux tape device, through the rmt program. */
final class RmtDrive implements HostFormatDrive {
  private static final int FORWARD_FILES = 1;
  private static final int FORWARD_BLOCKS = 3;
  private static final int WRITE_MARKS = 5;
  private static final int REWIND = 6;
  private static final int OFFLINE = 7;
  private static final int TO_END = 12;
  private static final int SET_BLOCK_LENGTH = 20;
  private static final int SEEK = 22;
  private static final int SET_OPTIONS = 24;

  /** Sets scsi2logical, so that a seek counts blocks as we do. */
  private static final int LOGICAL_BLOCKS = 0x30000800;

  /** An open that fails after this long has waited for the drive to become ready. */
  private static final Duration WAITED = Duration.ofSeconds(2);

  private static final int IO_ERROR = 5;
  private static final int NO_SPACE = 28;
  private static final int READ_ONLY = 30;
  private static final int STATUS_LENGTH = 48;
  private static final long AT_END_OF_DATA = 0x08000000;

  /** A count, or an error number with its text. */
  private record Answer(int count, int error, String text) {}

  private final DriveAccess access;
  private final String device;
  private ChildProcess rmt;
  private boolean writeProtected;

  RmtDrive(DriveAccess access, String device) throws DriveException {
    this.access = access;
    this.device = device;
    rmt = start();
    open();
  }

  private ChildProcess start() throws DriveException {
    try {
      return new ChildProcess(access.via(), List.of(access.rmt()));
    } catch (IOException e) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER,
          e.getMessage() + "; install GNU tar's rmt, or correct 'rmt'",
          e);
    }
  }

  /**
   * The driver waits only two minutes for a drive that is becoming ready, and then fails as for any
   * fault. A new LTO-9 cartridge takes up to two hours.
   */
  private Answer openWhenReady() throws DriveException {
    long start = System.nanoTime();
    while (true) {
      long asked = System.nanoTime();
      Answer opened = ask("O" + device + "\n2\n");
      boolean waited = System.nanoTime() - asked >= WAITED.toNanos();
      if (opened.error() != IO_ERROR
          || !new DriveSense(access, device)
              .sense()
              .map(DriveSense.Sense::isBecomingReady)
              .orElse(waited)) {
        return opened;
      } else if (System.nanoTime() - start > access.motionLimit().toNanos()) {
        throw new DriveException(
            DriveException.Kind.NO_ANSWER,
            "drive "
                + device
                + " is not ready after "
                + access.motionLimit().toSeconds()
                + " s. A new LTO-9 cartridge needs up to two hours; raise 'timeoutSeconds', or leave it out");
      }
      DriveAccess.pause();
    }
  }

  private void open() throws DriveException {
    try {
      Answer opened = openWhenReady();
      writeProtected = opened.error() == READ_ONLY;
      expect("open", writeProtected ? ask("O" + device + "\n0\n") : opened);
      expect("set variable blocks", operate(SET_BLOCK_LENGTH, 0));
      // Only root may. Without it a seek can miss, and the engine then counts files.
      operate(SET_OPTIONS, LOGICAL_BLOCKS);
    } catch (DriveException e) {
      rmt.close();
      throw e;
    }
  }

  private Answer ask(String request) throws DriveException {
    return ask(request, new byte[0], 0, null);
  }

  private Answer ask(String request, byte[] data, int length, byte @Nullable [] into)
      throws DriveException {
    try {
      return rmt.within(
          request.matches("(?s)[RWS].*") ? access.transferLimit() : access.motionLimit(),
          () -> {
            rmt.out().write(request.getBytes(UTF_8));
            rmt.out().write(data, 0, length);
            rmt.out().flush();
            return receive(into);
          });
    } catch (IOException e) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER, "drive " + device + ": " + e.getMessage(), e);
    }
  }

  private Answer receive(byte @Nullable [] into) throws IOException {
    String line = line();
    if (!line.matches("[AE]\\d{1,9}")) {
      throw new IOException("it answered '" + line + "'; a login script may be printing");
    }
    int number = Integer.parseInt(line.substring(1));
    if (line.startsWith("E")) {
      return new Answer(0, number, line());
    }
    if (into != null && (number > into.length || rmt.in().readNBytes(into, 0, number) < number)) {
      throw new EOFException("its answer has the wrong length");
    }
    return new Answer(number, 0, "");
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = rmt.in().read(); next != '\n'; next = rmt.in().read()) {
      if (next < 0 || line.length() > 1000) {
        throw new EOFException("it has ended");
      }
      line.append((char) next);
    }
    return line.toString();
  }

  private Answer operate(int operation, long count) throws DriveException {
    return ask("I" + operation + "\n" + count + "\n");
  }

  private int expect(String verb, Answer answer) throws DriveException {
    if (answer.error() != 0) {
      throw new DriveException(
          DriveException.Kind.REPORTED,
          "drive " + device + " could not " + verb + ": " + answer.text());
    }
    return answer.count();
  }

  @Override
  public void locate(long block) throws DriveException {
    expect("go to block " + block, block == 0 ? operate(REWIND, 1) : operate(SEEK, block));
  }

  @Override
  public void skipFiles(long count) throws DriveException {
    expect("find a tape mark", operate(FORWARD_FILES, count));
  }

  @Override
  public void skipBlocks(long count) throws DriveException {
    expect("pass " + count + " blocks", operate(FORWARD_BLOCKS, count));
  }

  @Override
  public int read(byte[] into) throws DriveException {
    return expect("read", ask("R" + into.length + "\n", into, 0, into));
  }

  @Override
  public boolean write(byte[] block, int length) throws DriveException {
    Answer answer = ask("W" + length + "\n", block, length, null);
    return answer.error() != NO_SPACE && expect("write", answer) == length;
  }

  @Override
  public void mark() throws DriveException {
    expect("write a tape mark", operate(WRITE_MARKS, 1));
  }

  /** A blank tape and an unreadable one both fail a read. Only the status tells them apart. */
  @Override
  public boolean isBlank() throws DriveException {
    locate(0);
    if (operate(FORWARD_BLOCKS, 1).error() == 0) {
      return false;
    }
    Status status = status();
    return status.atEnd() && status.file() <= 0;
  }

  /** If not, it has passed a block. */
  boolean isAtEnd() throws DriveException {
    return operate(FORWARD_BLOCKS, 1).error() != 0 && status().atEnd();
  }

  /** {@code file} counts the tape marks that were passed, and is negative if unknown. */
  private record Status(boolean atEnd, int file) {}

  private Status status() throws DriveException {
    byte[] status = new byte[STATUS_LENGTH];
    int length = expect("give its status", ask("S\n", status, 0, status));
    // Some versions of rmt take that newline for another command, and end.
    close();
    rmt = start();
    open();
    ByteBuffer fields =
        ByteBuffer.wrap(status)
            .order(status[0] == 0 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    return length == STATUS_LENGTH
        ? new Status((fields.getLong(24) & AT_END_OF_DATA) != 0, fields.getInt(40))
        : new Status(false, -1);
  }

  int countMarks() throws DriveException {
    locate(0);
    expect("find the end of data", operate(TO_END, 1));
    int marks = status().file();
    if (marks < 0) {
      throw new DriveException(
          DriveException.Kind.REPORTED,
          "drive " + device + " does not count files; run 'mt stclearoptions fast-eom' on it");
    }
    return marks;
  }

  void flush() throws DriveException {
    expect("flush", operate(WRITE_MARKS, 0));
  }

  void goOffline() throws DriveException {
    expect("unload", operate(OFFLINE, 1));
  }

  @Override
  public boolean isWriteProtected() {
    return writeProtected;
  }

  @Override
  public Volumes.Imported importTo(
      Volumes volumes, Volumes.ImportOptions options, int largestBlock, Progress progress)
      throws IOException {
    return new HostTapeTransfer(this).importTo(volumes, options, largestBlock, progress);
  }

  @Override
  public void export(Volumes volumes, Cartridges.Export export, Progress progress)
      throws IOException {
    new HostTapeTransfer(this).export(volumes, export, progress);
  }

  @Override
  public void close() {
    try (ChildProcess ending = rmt) {
      ask("C\n");
    } catch (DriveException alreadyGone) {
      LoggerFactory.getLogger(RmtDrive.class).debug("rmt had ended", alreadyGone);
    }
  }
}
