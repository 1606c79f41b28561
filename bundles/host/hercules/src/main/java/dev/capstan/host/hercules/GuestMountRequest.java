package dev.capstan.host.hercules;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.MountRequest;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.support.text.Table;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A tape that the guest waits for. Only text that has passed these checks goes any further.
 *
 * @param volser null for any scratch volume, or if it is not understood
 * @param labels {@code S} for IBM's, {@code A} for ANSI, or {@code N} for none
 * @param text the words in which it asked, which are only ever shown
 */
record GuestMountRequest(
    @Nullable Volser volser,
    boolean scratch,
    char labels,
    @Nullable String job,
    @Nullable String dsn,
    String text) {
  private static final Pattern DISPLAY = Pattern.compile("\"M([A-Z0-9@#$ -]{6})(.?)\"");

  /** From what {@code devlist} says of an empty drive. */
  static Optional<GuestMountRequest> displayed(String device) {
    Matcher display = DISPLAY.matcher(device);
    return display.find()
        ? Optional.of(of(display.group(1).strip(), display.group(2), null, null, display.group()))
            .filter(GuestMountRequest::isUnderstood)
        : Optional.empty();
  }

  /** From a match of {@code mountPattern}. */
  static GuestMountRequest announced(Matcher message) {
    return of(
        requireNonNullElse(message.group("volser"), ""),
        requireNonNullElse(group(message, "label"), ""),
        group(message, "job"),
        group(message, "dsn"),
        message.group());
  }

  static GuestMountRequest notUnderstood(String text) {
    return of("", "", null, null, text);
  }

  private static @Nullable String group(Matcher message, String name) {
    return message.pattern().pattern().contains("(?<" + name + ">") ? message.group(name) : null;
  }

  private static GuestMountRequest of(
      String volser, String labels, @Nullable String job, @Nullable String dsn, String text) {
    boolean scratch = volser.matches("SCRTCH|PRIVAT");
    return new GuestMountRequest(
        !scratch && volser.matches("[A-Z0-9@#$-]{1,6}") ? new Volser(volser) : null,
        scratch,
        labels.startsWith("A") ? 'A' : labels.matches("N|NL|X|BLP") ? 'N' : 'S',
        job != null && job.matches("[A-Z0-9@#$]{1,8}") ? job : null,
        dsn != null && dsn.matches("[A-Z0-9@#$.-]{1,44}") ? dsn : null,
        Table.text(text.strip()));
  }

  boolean isUnderstood() {
    return scratch || volser != null;
  }

  boolean isForSameVolume(GuestMountRequest other) {
    return scratch == other.scratch && Objects.equals(volser, other.volser);
  }

  MountRequest mount() {
    return volser != null
        ? new MountRequest.Specific(volser, MountRequest.Access.WRITE)
        : new MountRequest.Scratch(dsn == null ? null : new VolumeName(dsn, 1), job, null);
  }

  @Override
  public String toString() {
    return volser != null ? volser.value() : scratch ? "a scratch volume" : "a tape";
  }
}
