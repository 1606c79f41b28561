package dev.capstan.host.hercules;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The durable note that a device has a volume's image.
 *
 * @param generation what the volume had when the image was made; null while we change it
 * @param labels how we labelled a volume that was scratch, as in {@link GuestMountRequest};
 *     otherwise null
 * @param dsn the whole name of the data set for which the guest asked
 */
record ImageLoan(
    Volser volser,
    @Nullable GenerationId generation,
    @Nullable Character labels,
    @Nullable String dsn,
    boolean readOnly) {
  private static final Pattern TEXT =
      Pattern.compile(
          "CAPSTAN LOAN 1\nvolser = (\\S+)\ngeneration = (\\S*)\nlabels = ([SAN]?)\n(?:dsn = (\\S+)\n)?(readOnly = true\n)?");

  static Optional<ImageLoan> read(Path file) throws IOException {
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    Matcher text = TEXT.matcher(Files.readString(file));
    if (!text.matches()) {
      throw new IOException(
          file
              + " is damaged; import the image beside it with tape:volume-import, and remove both");
    }
    return Optional.of(
        new ImageLoan(
            new Volser(text.group(1)),
            text.group(2).isEmpty() ? null : GenerationId.parse(text.group(2)),
            text.group(3).isEmpty() ? null : text.group(3).charAt(0),
            text.group(4),
            text.group(5) != null));
  }

  ImageLoan write(Path file) throws IOException {
    String text =
        "CAPSTAN LOAN 1\nvolser = "
            + volser
            + "\ngeneration = "
            + Objects.toString(generation, "")
            + "\nlabels = "
            + Objects.toString(labels, "")
            + "\n"
            + (dsn == null ? "" : "dsn = " + dsn + "\n")
            + (readOnly ? "readOnly = true\n" : "");
    OutputFile.write(file, true, out -> out.write(text.getBytes(UTF_8)));
    return this;
  }

  ImageLoan of(@Nullable GenerationId other) {
    return new ImageLoan(volser, other, labels, dsn, readOnly);
  }
}
