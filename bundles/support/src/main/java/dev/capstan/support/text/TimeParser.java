package dev.capstan.support.text;

import dev.capstan.api.CapstanException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.util.Locale;

/** Reads a time that a person or a script gives. */
public final class TimeParser {
  private TimeParser() {}

  /** ISO 8601. Without a zone it is the server's, and a date alone is the start of that day. */
  public static Instant parse(String text) {
    // A query string turns a plus sign into a blank.
    String iso =
        text.strip().toUpperCase(Locale.ROOT).replaceFirst("^(\\S{10}) ", "$1T").replace(' ', '+');
    try {
      return iso.length() == 10
          ? LocalDate.parse(iso).atStartOfDay(ZoneId.systemDefault()).toInstant()
          : iso.matches(".*T.*[Z+-].*")
              ? OffsetDateTime.parse(iso).toInstant()
              : LocalDateTime.parse(iso).atZone(ZoneId.systemDefault()).toInstant();
    } catch (DateTimeException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "'" + text + "' is not a time: write it as 2026-12-21T04:30:00Z",
          e);
    }
  }
}
