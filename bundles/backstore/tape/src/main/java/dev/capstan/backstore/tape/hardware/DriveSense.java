package dev.capstan.backstore.tape.hardware;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.spi.Changer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Asks a drive how it is, through sg3_utils: its sense data, and its TapeAlert flags. Where those
 * programs are missing or may not open the drive, it says nothing.
 */
record DriveSense(DriveAccess access, String device) {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  /** The tape driver passes commands on only for root, so the generic device is used. */
  private static final String ON_GENERIC_DEVICE =
      "d=$(readlink -f \"$1\") && g=$(ls \"/sys/class/scsi_tape/${d##*/}/device/scsi_generic\") && d=/dev/$g; shift; exec \"$@\" \"$d\"";

  private static final int NOT_READY = 2;
  private static final int HARDWARE_ERROR = 4;
  private static final int DATA_PROTECT = 7;
  private static final int TAPE_ALERT_PAGE = 0x2E;

  /** The TapeAlert flags that call for something, by their numbers in SSC. */
  enum Flag {
    MEDIA_LIFE(7, Changer.Alert.CARTRIDGE_WORN),
    WRITE_PROTECT(9, Changer.Alert.CARTRIDGE_UNWRITABLE),
    READ_ONLY_FORMAT(17, Changer.Alert.CARTRIDGE_UNWRITABLE),
    NEARING_MEDIA_LIFE(19, Changer.Alert.CARTRIDGE_WORN),
    CLEANING_REQUIRED(20, Changer.Alert.NEEDS_CLEANING),
    CLEANING_REQUESTED(21, Changer.Alert.NEEDS_CLEANING),
    EXPIRED_CLEANING_MEDIA(22, null),
    INVALID_CLEANING_TAPE(23, null),
    HARDWARE_A(30, Changer.Alert.DRIVE_FAILED),
    HARDWARE_B(31, Changer.Alert.DRIVE_FAILED),
    WORM_OVERWRITE_ATTEMPTED(60, Changer.Alert.CARTRIDGE_UNWRITABLE),
    // Dirty heads raise these too, so they are only passed on.
    HARD_ERROR(3, null),
    MEDIA(4, null),
    READ_FAILURE(5, null),
    WRITE_FAILURE(6, null);

    private final int number;
    private final Changer.@Nullable Alert alert;

    Flag(int number, Changer.@Nullable Alert alert) {
      this.number = number;
      this.alert = alert;
    }

    @Override
    public String toString() {
      return "TapeAlert " + number + ", " + name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
  }

  /** A sense key, with its additional code and qualifier. */
  record Sense(int key, int code, int qualifier) {
    /** As while it calibrates a new LTO-9 cartridge. */
    boolean isBecomingReady() {
      return key == NOT_READY && code == 0x04 && (qualifier == 0x01 || qualifier == 0x07);
    }

    boolean isCleaning() {
      return isBecomingReady()
          || (code == 0x30 && qualifier == 0x03)
          || (code == 0 && qualifier == 0x16);
    }

    Optional<Changer.Alert> alert() {
      if (key == HARDWARE_ERROR) {
        return Optional.of(Changer.Alert.DRIVE_FAILED);
      } else if (key == DATA_PROTECT) {
        return Optional.of(
            code == 0x74 ? Changer.Alert.NO_KEY : Changer.Alert.CARTRIDGE_UNWRITABLE);
      }
      return code == 0 && qualifier == 0x17
          ? Optional.of(Changer.Alert.NEEDS_CLEANING)
          : Optional.empty();
    }

    @Override
    public String toString() {
      return String.format(Locale.ROOT, "sense %02X/%02X/%02X", key, code, qualifier);
    }
  }

  private ByteBuffer ask(String... command) {
    try (ChildProcess program =
        new ChildProcess(
            access.via(),
            Stream.concat(
                    Stream.of("sh", "-c", ON_GENERIC_DEVICE, "sh", device), Stream.of(command))
                .toList())) {
      return ByteBuffer.wrap(program.bytes(LIMIT));
    } catch (IOException e) {
      LoggerFactory.getLogger(DriveSense.class)
          .debug("{} said nothing of {}: {}", command[0], device, e.getMessage());
      return ByteBuffer.allocate(0);
    }
  }

  /** Empty if the drive has nothing to say. */
  Optional<Sense> sense() {
    ByteBuffer data = ask("sg_requests", "--raw");
    int form = data.limit() == 0 ? 0 : data.get(0) & 0x7E;
    Sense sense =
        form == 0x70 && data.limit() >= 14
            ? new Sense(data.get(2) & 0xF, data.get(12) & 0xFF, data.get(13) & 0xFF)
            : form == 0x72 && data.limit() >= 4
                ? new Sense(data.get(1) & 0xF, data.get(2) & 0xFF, data.get(3) & 0xFF)
                : null;
    return Optional.ofNullable(sense).filter(found -> !found.equals(new Sense(0, 0, 0)));
  }

  /** Reading them clears them. */
  Set<Flag> flags() {
    ByteBuffer page = ask("sg_logs", "--page=0x2e", "--raw");
    Set<Flag> raised = EnumSet.noneOf(Flag.class);
    if (page.limit() > 0 && (page.get(0) & 0x3F) == TAPE_ALERT_PAGE) {
      for (int at = 4; at + 4 < page.limit(); at += 4 + (page.get(at + 3) & 0xFF)) {
        int number = (page.get(at + 4) & 1) == 0 ? 0 : page.getShort(at);
        Stream.of(Flag.values()).filter(flag -> flag.number == number).forEach(raised::add);
      }
    }
    return raised;
  }

  /** The sense comes first, as any other command may clear it. */
  Changer.Alerts alerts() {
    Optional<Sense> sense = sense();
    Set<Flag> flags = flags();
    return new Changer.Alerts(
        Stream.concat(
                sense.flatMap(Sense::alert).stream(),
                flags.stream().flatMap(flag -> Stream.ofNullable(flag.alert)))
            .collect(Collectors.toSet()),
        Stream.concat(sense.stream(), flags.stream()).map(String::valueOf).collect(joining("; ")));
  }
}
