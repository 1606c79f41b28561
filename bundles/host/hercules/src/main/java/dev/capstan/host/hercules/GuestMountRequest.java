package dev.capstan.host.hercules;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A tape that the guest waits for. Only text that has passed these checks goes any further.
 *
 * @param volser null for any scratch volume
 * @param labels {@code S} for IBM's, {@code A} for ANSI, or {@code N} for none
 */
record GuestMountRequest(
    @Nullable Volser volser, char labels, @Nullable String job, @Nullable String dsn) {
  /** Hercules cannot open an image, and goes on to say that the device is initialized. */
  static final String NOT_OPENED = "HHCTA102E";

  private static final Pattern DISPLAY = Pattern.compile("\"M([A-Z0-9@#$ -]{6})(.?)\"");

  /** From what {@code devlist} says of an empty drive. */
  static Optional<GuestMountRequest> displayed(String device) {
    Matcher display = DISPLAY.matcher(device);
    return display.find()
        ? of(display.group(1).strip(), display.group(2), null, null)
        : Optional.empty();
  }

  /**
   * The latest mount message for the device, unless a tape was loaded or dismissed after it.
   *
   * @param earlier what stood before these lines
   */
  static Optional<GuestMountRequest> announced(
      DriveAddress device, @Nullable GuestMountRequest earlier, List<String> log, Pattern mount) {
    Pattern settled =
        Pattern.compile(
            "(?i)(Device \\(?0:|(IEF234E|IEC502E) [A-Z]+ )0?"
                + number(device)
                + "(\\)? initialized|,)");
    Optional<GuestMountRequest> request = Optional.ofNullable(earlier);
    boolean failed = false;
    for (String line : log) {
      failed = line.contains(NOT_OPENED) || (failed && !line.startsWith("devinit"));
      Matcher message = mount.matcher(line);
      if (message.find()
          && String.valueOf(message.group("device")).matches("(?i)0*" + number(device))) {
        request =
            of(
                String.valueOf(message.group("volser")),
                requireNonNullElse(group(message, "label"), ""),
                group(message, "job"),
                group(message, "dsn"));
      } else if (settled.matcher(line).find() && !(failed && line.contains("initialized"))) {
        request = Optional.empty();
      }
    }
    return request;
  }

  /** As MVS prints it, with three digits if that is enough. */
  static String number(DriveAddress device) {
    return device.toString().replaceFirst("^0", "");
  }

  private static @Nullable String group(Matcher message, String name) {
    return message.pattern().pattern().contains("(?<" + name + ">") ? message.group(name) : null;
  }

  private static Optional<GuestMountRequest> of(
      String volser, String labels, @Nullable String job, @Nullable String dsn) {
    return Optional.of(volser)
        .filter(text -> text.matches("[A-Z0-9@#$-]{1,6}"))
        .map(
            text ->
                new GuestMountRequest(
                    text.matches("SCRTCH|PRIVAT") ? null : new Volser(text),
                    labels.startsWith("A") ? 'A' : labels.matches("N|NL|X|BLP") ? 'N' : 'S',
                    job != null && job.matches("[A-Z0-9@#$]{1,8}") ? job : null,
                    dsn != null && dsn.matches("[A-Z0-9@#$.-]{1,44}") ? dsn : null));
  }

  MountRequest mount() {
    return volser != null
        ? new MountRequest.Specific(volser, MountRequest.Access.WRITE)
        : new MountRequest.Scratch(dsn == null ? null : new VolumeName(dsn, 1), job, null);
  }

  @Override
  public String toString() {
    return volser == null ? "a scratch volume" : volser.value();
  }
}
