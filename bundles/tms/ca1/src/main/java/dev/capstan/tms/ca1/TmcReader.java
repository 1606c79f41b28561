package dev.capstan.tms.ca1;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Expiry;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.time.LocalDate;
import java.time.Year;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The tape management catalogue: control records, volume records, and DSNBs for later files. */
final class TmcReader {
  static final int LENGTH = 340;

  private static final int SCRATCH = 0x04;
  private static final int DELETED = 0x02;
  private static final int BAD_TAPE = 0x80;
  private static final int LAST_YEAR = 2155;

  private final Records records;

  TmcReader(Records records) {
    this.records = records;
  }

  TmsAdapter.Summary read(Consumer<TmsVolume> each) throws IOException {
    if (!records.charset().name().startsWith("IBM")) {
      throw new TmsAdapter.BadFeed(
          "record 1: this TMC was transferred as text, which destroys it; transfer it again in binary");
    }
    long control = 0;
    long dsnbs = 0;
    long others = 0;
    for (byte[] bytes = records.nextBytes(); bytes != null; bytes = records.nextBytes()) {
      if (bytes.length != LENGTH) {
        throw records.refusal(
            "it has "
                + bytes.length
                + " bytes, and a TMC's records have "
                + LENGTH
                + "; transfer the file again in binary");
      }
      String volser = requireNonNullElse(text(bytes, 0, 6), "");
      if (volser.equals("TMSCTL")) {
        control++;
      } else if (bytes[0] == (byte) 0xFF) {
        dsnbs++;
      } else if (Volser.isValid(volser)) {
        each.accept(volume(new Volser(volser), bytes));
      } else {
        others++;
      }
    }
    return new TmsAdapter.Summary(
        null,
        false,
        List.of(
            records.describe(),
            control + " control records and " + dsnbs + " DSNB records were passed over"),
        others == 0
            ? List.of()
            : List.of(
                others
                    + " records have no volser, and were passed over; an Extended Format TMC has such"));
  }

  private TmsVolume volume(Volser volser, byte[] bytes) throws TmsAdapter.BadFeed {
    boolean unusable = (bytes[84] & DELETED) != 0 || (bytes[86] & BAD_TAPE) != 0;
    TmsVolume.Status status =
        (bytes[84] & (SCRATCH | DELETED)) == 0
            ? TmsVolume.Status.LIVE
            : unusable ? TmsVolume.Status.UNUSABLE : TmsVolume.Status.SCRATCH;
    return new TmsVolume(
        records.number(),
        volser,
        status,
        new TmsFacts(
            text(bytes, 6, 44),
            expiry(bytes),
            text(bytes, 124, 8),
            text(bytes, 108, 4),
            link(bytes, 56),
            link(bytes, 62),
            link(bytes, 68)));
  }

  /** Null if it is empty, or is not text. */
  private @Nullable String text(byte[] bytes, int from, int length) {
    String text =
        new String(bytes, from, length, records.charset()).replace('\0', ' ').stripTrailing();
    return text.isEmpty() || text.chars().anyMatch(Character::isISOControl) ? null : text;
  }

  private @Nullable Volser link(byte[] bytes, int from) throws TmsAdapter.BadFeed {
    String text = text(bytes, from, 6);
    return text == null ? null : Vocabulary.volser(text, records);
  }

  /** Packed yyyyddd. The keywords' values are unconfirmed, so they are kept as they are. */
  private @Nullable Expiry expiry(byte[] bytes) throws TmsAdapter.BadFeed {
    String packed = HexFormat.of().formatHex(bytes, 50, 54);
    if (packed.startsWith("0000000") || packed.equals("40404040")) {
      return null;
    }
    if (!packed.matches("\\d{7}[cf]")) {
      throw records.refusal(
          "its expiry is not a packed date, so the file is damaged or out of step; transfer it again in binary");
    }
    int year = Integer.parseInt(packed.substring(0, 4));
    int day = Integer.parseInt(packed.substring(4, 7));
    return year > LAST_YEAR || day < 1 || day > Year.of(year).length()
        ? Expiry.keyword("KEYWORD/" + packed.substring(0, 7))
        : Expiry.on(LocalDate.ofYearDay(year, day));
  }
}
