package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A run of a feed's volumes, in the order of their volsers, which the catalog stores as one row. A
 * row for each volume would make a daily feed as large as the rest of the catalog.
 *
 * @param last no entry comes after it
 */
record FeedPage(Volser last, List<FeedEntry> entries) {
  static final int SIZE = 1000;

  static FeedPage of(List<FeedEntry> entries) {
    return new FeedPage(entries.get(entries.size() - 1).volser(), entries);
  }

  /** The stored form is a zlib stream of the entries' fields, which ends in a checksum. */
  byte[] encode() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out =
        new DataOutputStream(new BufferedOutputStream(new DeflaterOutputStream(bytes)))) {
      for (FeedEntry entry : entries) {
        TmsFacts facts = entry.volume().facts();
        out.writeLong(entry.volume().line());
        out.writeUTF(entry.volser().value());
        out.writeUTF(entry.volume().status().name());
        for (Object field :
            Arrays.<@Nullable Object>asList(
                facts.dsn(),
                facts.expiry(),
                facts.job(),
                facts.vault(),
                facts.first(),
                facts.previous(),
                facts.next(),
                entry.outcome(),
                entry.planned())) {
          out.writeBoolean(field != null);
          if (field != null) {
            out.writeUTF(field.toString());
          }
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  static FeedPage decode(Volser last, byte[] content) {
    List<FeedEntry> entries = new ArrayList<>();
    try (InputStream inflated = new InflaterInputStream(new ByteArrayInputStream(content))) {
      DataInputStream in = new DataInputStream(new ByteArrayInputStream(inflated.readAllBytes()));
      while (in.available() > 0) {
        entries.add(
            new FeedEntry(
                new TmsVolume(
                    in.readLong(),
                    new Volser(in.readUTF()),
                    TmsVolume.Status.valueOf(in.readUTF()),
                    new TmsFacts(
                        optional(in, String::valueOf),
                        optional(in, Expiry::parse),
                        optional(in, String::valueOf),
                        optional(in, String::valueOf),
                        optional(in, Volser::new),
                        optional(in, Volser::new),
                        optional(in, Volser::new))),
                optional(in, String::valueOf),
                optional(in, GenerationId::parse)));
      }
    } catch (IOException e) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          "a sync's decisions up to " + last + " are damaged in the catalog; send the feed again",
          e);
    }
    return new FeedPage(last, entries);
  }

  private static <T> @Nullable T optional(DataInputStream in, Function<String, T> parser)
      throws IOException {
    return in.readBoolean() ? parser.apply(in.readUTF()) : null;
  }
}
