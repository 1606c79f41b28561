package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.Member;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.tape.Images;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.CopySummary;
import dev.capstan.tape.volume.Extent;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.zip.CRC32C;

/** Jazzer's targets. An input may be refused by name, and must cause nothing else. */
public final class FuzzTargets {
  private static final int MOST_ITEMS = 2000;

  private FuzzTargets() {}

  private static void read(byte[] image) throws IOException {
    try {
      ImageReader reader = Images.open(new ByteArrayInputStream(image));
      TapeSurvey survey = new TapeSurvey();
      int items = 0;
      while (items < MOST_ITEMS && survey.end().bytes() < 1 << 24 && reader.next(survey)) {
        items++;
      }
      survey.dataSets().forEach(DataSetLabels::describe);
      survey.warnings();
    } catch (DamagedImageException | CapstanException refused) {
      assertThat(refused.getMessage()).isNotBlank();
    }
  }

  /** XMIT files and the unloads in them, listed and extracted, with and without salvage. */
  public static final class Members {
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
      DataForm form = new DataForm(DataForm.Mode.values()[input.length % 3], null, Set.of());
      boolean salvage = input.length % 2 == 1;
      try {
        MemberReader lister = new MemberReader(null, salvage, BlockMemory.UNCOUNTED);
        List<Member> members =
            lister.listing(lister.readFile("input", new ByteArrayInputStream(input))).items();
        for (Member member : members.subList(0, Math.min(members.size(), 2))) {
          MemberReader reader =
              new MemberReader(
                  new MemberReader.Wanted(member.name(), form, OutputStream.nullOutputStream()),
                  salvage,
                  BlockMemory.UNCOUNTED);
          reader.member(reader.readFile("input", new ByteArrayInputStream(input)));
        }
      } catch (CapstanException refused) {
        assertThat(refused.getMessage()).isNotBlank();
      }
    }
  }

  /** Every container, with its labels. */
  public static final class Image {
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
      read(input);
    }
  }

  /** Stored copies of both versions: read through, by their two ends, and as if encrypted. */
  public static final class VolumeFile {
    private static final int FOOTER = 20;

    public static void fuzzerTestOneInput(byte[] input) {
      Envelope.Source source =
          (offset, length) -> new ByteArrayInputStream(input, (int) offset, (int) length);
      mendSums(input);
      List<Callable<?>> readers =
          List.of(
              () -> {
                read(input);
                return true;
              },
              () -> {
                CopySummary summary = CopySummary.read(source, input.length);
                Extent.append(summary.before(), summary.segment())
                    .forEach(extent -> assertThat(extent.count()).isPositive());
                new CopyCheck(summary.identity().generation(), summary.facts().digest())
                    .verify(new ByteArrayInputStream(input));
                return true;
              },
              () -> Envelope.keyOf(source),
              () ->
                  Envelope.decrypt(source, input.length, new byte[32], 0, input.length)
                      .readAllBytes());
      for (Callable<?> reader : readers) {
        try {
          reader.call();
        } catch (IOException refused) {
          assertThat(refused.getMessage()).isNotBlank();
        } catch (Exception e) {
          throw new AssertionError(e);
        }
      }
    }

    /** Or hardly any change to a header or a closing index would get past its CRC. */
    private static void mendSums(byte[] input) {
      ByteBuffer bytes = ByteBuffer.wrap(input).order(ByteOrder.LITTLE_ENDIAN);
      if (input.length >= FOOTER) {
        mendSum(bytes, 0, 4L + bytes.getInt(4));
        mendSum(bytes, bytes.getLong(input.length - FOOTER), input.length - 4);
      }
    }

    private static void mendSum(ByteBuffer bytes, long from, long at) {
      if (from >= 0 && from < at - 8 && at + 4 <= bytes.capacity()) {
        CRC32C crc = new CRC32C();
        crc.update(bytes.array(), (int) from, (int) (at - from));
        bytes.putInt((int) at, (int) crc.getValue());
      }
    }
  }

  /** Selections, all the way through the database. */
  public static final class Selection {
    private static final Catalog CATALOG =
        Catalog.embedded(Path.of(System.getProperty("home"), "catalog.db"));

    public static void fuzzerTestOneInput(byte[] input) {
      try {
        CATALOG.read(
            tables ->
                tables
                    .lines()
                    .select(
                        List.of(new String(input, UTF_8)),
                        Instant.EPOCH.atZone(ZoneOffset.UTC).plusYears(60),
                        "",
                        1));
      } catch (CapstanException e) {
        assertThat(e.reason()).as(e.getMessage()).isEqualTo(CapstanException.Reason.INVALID);
      }
    }
  }
}
