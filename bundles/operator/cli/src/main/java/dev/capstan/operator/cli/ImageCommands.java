package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import dev.capstan.api.Digest;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.TapePosition;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.Table;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.image.ImageWriter;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSurvey;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Works on image files of any container, with no server. */
@Command(
    name = "image",
    description =
        "Maps, verifies, converts, extracts and dumps tape images, and lists members. Needs no server.",
    subcommands = {ExtractCommand.class, MembersCommand.class, ImageDumpCommand.class},
    synopsisSubcommandLabel = "COMMAND")
final class ImageCommands {
  private static final String SALVAGE =
      "; 'capstan image convert --salvage' keeps what precedes the damage";

  @ParentCommand private Main main;

  @Option(
      names = "--keys",
      paramLabel = "FILE",
      scope = CommandLine.ScopeType.INHERIT,
      description =
          "A file with the site keys, for reading an encrypted copy. The default is the home's.")
  private @Nullable Path keys;

  Path keys() {
    return requireNonNullElse(keys, main.home().keys());
  }

  /** The JSON of {@code map} and {@code verify}. */
  record Report(
      String container,
      Digest digest,
      long blocks,
      long tapeMarks,
      long bytes,
      @Nullable LabelStandard labels,
      @Nullable String volser,
      List<DataSet> datasets,
      List<String> warnings,
      ImageScan.@Nullable Damage damage) {
    static Report of(ImageScan scan) {
      TapeSurvey survey = scan.survey();
      TapePosition end = survey.end();
      return new Report(
          scan.container(),
          survey.digest(),
          end.dataBlocks(),
          end.file(),
          end.bytes(),
          survey.labels(),
          survey.volser(),
          scan.dataSets(),
          scan.warnings(),
          scan.damage());
    }
  }

  @Command(name = "map", description = "Shows an image's labels, data sets, counts and digest.")
  void map(
      @Parameters(paramLabel = "FILE", description = "The tape image to read.") Path file,
      @Option(names = "--json", description = "Prints JSON.") boolean json)
      throws IOException {
    ImageScan scan = ImageScan.of(file, keys());
    if (json) {
      System.out.println(Json.write(Report.of(scan)));
    } else if (scan.damage() == null || scan.survey().end().block() > 0) {
      new Table()
          .row("Container", scan.container())
          .row("Labels", Objects.toString(scan.survey().labels(), "none"))
          .row("Volser", scan.survey().volser())
          .row("Content", scan.summary())
          .row("Digest", scan.survey().digest())
          .print(System.out);
      if (!scan.dataSets().isEmpty()) {
        System.out.println();
        Table.ofDataSets(scan.dataSets()).print(System.out);
      }
      warn(scan);
    }
    scan.checkWhole(file, SALVAGE);
  }

  @Command(
      name = "verify",
      description = "Reads every block of an image. Exits with 1 if it is damaged.")
  void verify(
      @Parameters(paramLabel = "FILE", description = "The tape image to read.") Path file,
      @Option(names = "--json", description = "Prints JSON.") boolean json)
      throws IOException {
    ImageScan scan = ImageScan.of(file, keys());
    if (json) {
      System.out.println(Json.write(Report.of(scan)));
    } else if (scan.damage() == null) {
      System.out.println(
          file + " is whole: " + scan.summary() + ", digest " + scan.survey().digest());
      warn(scan);
    }
    scan.checkWhole(file, SALVAGE);
  }

  @Command(
      name = "convert",
      description = "Writes an image in another container, with the same digest.")
  void convert(
      @Parameters(paramLabel = "IN", description = "The tape image to read.") Path in,
      @Parameters(paramLabel = "OUT", description = "The tape image to write.") Path out,
      @Option(
              names = "--format",
              paramLabel = "FORMAT",
              description =
                  "The format to write: aws, het, simh, or folded for VTT2TAPE. By default the ending of OUT tells it.")
          @Nullable String format,
      @Option(
              names = "--salvage",
              description = "From a damaged image, keeps what precedes the damage.")
          boolean salvage,
      @Option(names = "--overwrite", description = "Replaces OUT if it exists.") boolean overwrite)
      throws IOException {
    ImageFormat container =
        format == null ? ImageFormat.forFileName(out.toString()) : ImageFormat.parse(format);
    List<ImageScan> read = new ArrayList<>();
    OutputFile.write(
        out,
        overwrite,
        stream -> {
          ImageWriter writer = new ImageWriter(container, stream);
          ImageScan scan = ImageScan.of(in, keys(), writer::and, salvage);
          read.add(
              salvage && scan.survey().end().block() > 0
                  ? scan
                  : scan.checkWhole(in, salvage ? "" : SALVAGE));
          writer.finish();
        });
    ImageScan scan = read.get(0);
    if (scan.damage() != null) {
      System.err.println("Warning: salvaged: " + scan.damage().detail());
    }
    warn(scan);
    System.out.println(
        out
            + " is written as "
            + container
            + ": "
            + scan.summary()
            + ", digest "
            + scan.survey().digest());
  }

  private static void warn(ImageScan scan) {
    scan.warnings().forEach(warning -> System.err.println("Warning: " + Table.text(warning)));
  }
}
