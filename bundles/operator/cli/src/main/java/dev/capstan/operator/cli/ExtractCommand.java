package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.support.text.Table;
import dev.capstan.support.text.TransferSummary;
import dev.capstan.tape.Images;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.dataset.DataSetExtraction;
import dev.capstan.tape.dataset.MultiVolumeRules;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.LabelScanner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "extract",
    description = "Writes a data set, or one tape file, as blocks, records or text.")
final class ExtractCommand implements Callable<Integer> {
  @Parameters(
      arity = "2..*",
      paramLabel = "FILE",
      description = "The image of each volume in order, and last the file to write.")
  private List<Path> files = List.of();

  @Option(
      names = "--dataset",
      paramLabel = "N|NAME",
      description = "Extracts this labelled data set, given by its number from 1 or by its name.")
  private @Nullable String dataSet;

  @Option(
      names = "--file",
      paramLabel = "N",
      description =
          "Extracts tape file N, which ends at the Nth tape mark, whether or not the tape has labels.")
  private @Nullable Long tapeFile;

  @Option(
      names = "--mode",
      paramLabel = "MODE",
      description =
          "The form of the output: binary has the blocks as they are, rdw has a descriptor before each record, and text has a line for each record.")
  private String mode = "binary";

  @Option(
      names = "--code-page",
      paramLabel = "NAME",
      description = "The code page of the text on the tape. The default is IBM037.")
  private @Nullable String codePage;

  @Option(names = "--trim", description = "Leaves out the blanks at the end of each line.")
  private boolean trim;

  @Option(
      names = "--recfm",
      paramLabel = "FORMAT",
      description = "The record format, if no label gives it.")
  private @Nullable String recfm;

  @Option(
      names = "--lrecl",
      paramLabel = "N",
      description = "The record length, if no label gives it.")
  private @Nullable Integer lrecl;

  @Option(names = "--salvage", description = "Writes what there is of an incomplete data set.")
  private boolean salvage;

  @Option(names = "--overwrite", description = "Replaces the file to write if it exists.")
  private boolean overwrite;

  @ParentCommand private ImageCommands group;

  @Override
  public Integer call() throws IOException {
    if (dataSet != null && tapeFile != null) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "give --dataset or --file, not both");
    }
    List<Path> images = files.subList(0, files.size() - 1);
    Path out = files.get(files.size() - 1);
    for (Path image : images) {
      if (Files.exists(out) && Files.isSameFile(image, out)) {
        throw new CapstanException(
            CapstanException.Reason.INVALID, out + " is one of the images; write to another file");
      }
    }
    DataForm form =
        new DataForm(
            DataForm.Mode.parse(mode), codePage, trim ? Set.of(DataForm.Liberty.TRIM) : Set.of());
    List<DataSets.Transfer> done = new ArrayList<>();
    OutputFile.write(
        out,
        overwrite,
        stream ->
            done.add(
                extract(
                    images,
                    new DataSetExtraction(
                        new Dcb(recfm, lrecl, null),
                        form,
                        salvage,
                        stream,
                        BlockMemory.UNCOUNTED))));
    done.get(0)
        .warnings()
        .forEach(warning -> System.err.println("Warning: " + Table.text(warning)));
    System.out.println(out + " is written from " + TransferSummary.summary(done.get(0)));
    return 0;
  }

  /** With neither option, the first data set, or the first file of a tape without labels. */
  private DataSets.Transfer extract(List<Path> images, DataSetExtraction extraction)
      throws IOException {
    Path image = images.get(0);
    try {
      boolean labelled = dataSet != null || (tapeFile == null && hasLabels(image));
      long number =
          labelled
              ? number(image, requireNonNullElse(dataSet, "1"))
              : requireNonNullElse(tapeFile, 1L);
      boolean goesOn = true;
      for (int i = 0; i < images.size(); i++) {
        image = images.get(i);
        if (!goesOn) {
          throw new CapstanException(
              CapstanException.Reason.BAD_DATA,
              "the data set ends on "
                  + images.get(i - 1)
                  + ", so "
                  + image
                  + " is no part of it; give its volumes alone, in order");
        }
        try (ImageFile in = new ImageFile(image, group.keys())) {
          ImageReader tape = in.read(salvage);
          if (labelled) {
            goesOn = extraction.readDataSet(image.toString(), tape, i == 0 ? (int) number : 1);
          } else {
            extraction.readFile(image.toString(), tape, i == 0 ? number : 1);
          }
          tape.cut().ifPresent(why -> System.err.println("Warning: salvaged: " + why));
        }
      }
      return extraction.finish(List.of(), (int) number);
    } catch (DamagedImageException e) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          image + ": " + Images.describe(e, Files.size(image)),
          e);
    }
  }

  private boolean hasLabels(Path image) throws IOException {
    try (ImageFile in = new ImageFile(image, group.keys())) {
      LabelScanner labels = new LabelScanner();
      in.read(salvage).next(labels);
      return labels.standard() != null;
    }
  }

  /** A name takes a pass of its own, to be sure that only one data set has it. */
  private int number(Path image, String which) throws IOException {
    return which.matches("\\d{1,9}")
        ? Integer.parseInt(which)
        : MultiVolumeRules.choose(
                ImageScan.of(image, group.keys(), UnaryOperator.identity(), salvage)
                    .survey()
                    .dataSets(),
                which,
                image.toString())
            .number();
  }
}
