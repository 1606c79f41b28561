package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.support.text.Table;
import dev.capstan.tape.Images;
import dev.capstan.tape.dataset.DataSetExtraction;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.dataset.MultiVolumeRules;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.LabelScanner;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that choose a data set in image files, and the reading of it. */
final class DataSetOptions {
  @Option(
      names = "--dataset",
      paramLabel = "N|NAME",
      description = "Reads this labelled data set, given by its number from 1 or by its name.")
  private @Nullable String dataSet;

  @Option(
      names = "--file",
      paramLabel = "N",
      description =
          "Reads tape file N, which ends at the Nth tape mark, whether or not the tape has labels.")
  private @Nullable Long tapeFile;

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

  @Option(names = "--salvage", description = "Gives what there is of an incomplete data set.")
  private boolean salvage;

  Dcb dcb() {
    return new Dcb(recfm, lrecl, null);
  }

  boolean salvage() {
    return salvage;
  }

  /** Gives {@code members} the data set, or the file itself if that is an XMIT file. */
  DataSets.Transfer read(List<Path> files, Path keys, MemberReader members) throws IOException {
    Path first = files.get(0);
    if (files.size() == 1 && dataSet == null && tapeFile == null && Files.isRegularFile(first)) {
      try (InputStream in = new BufferedInputStream(Files.newInputStream(first))) {
        in.mark(8);
        if (MemberReader.isXmit(in.readNBytes(8))) {
          in.reset();
          return members.readFile(first.toString(), in);
        }
      }
    }
    return read(files, keys, DataSetExtraction.into(members, dcb(), BlockMemory.UNCOUNTED));
  }

  /** With neither option, the first data set, or the first file of a tape without labels. */
  DataSets.Transfer read(List<Path> images, Path keys, DataSetExtraction extraction)
      throws IOException {
    if (dataSet != null && tapeFile != null) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "give --dataset or --file, not both");
    }
    Path image = images.get(0);
    try {
      boolean labelled = dataSet != null || (tapeFile == null && hasLabels(image, keys));
      long number =
          labelled
              ? number(image, keys, requireNonNullElse(dataSet, "1"))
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
        try (ImageFile in = new ImageFile(image, keys)) {
          ImageReader tape = in.read(salvage);
          if (labelled) {
            goesOn = extraction.readDataSet(image.toString(), tape, i == 0 ? (int) number : 1);
          } else {
            extraction.readFile(image.toString(), tape, i == 0 ? number : 1);
          }
          tape.cut().ifPresent(why -> System.err.println("Warning: salvaged: " + why));
          for (String warning : tape.warnings()) {
            System.err.println("Warning: " + Table.text(image + ": " + warning));
          }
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

  private boolean hasLabels(Path image, Path keys) throws IOException {
    try (ImageFile in = new ImageFile(image, keys)) {
      LabelScanner labels = new LabelScanner();
      in.read(salvage).next(labels);
      return labels.standard() != null;
    }
  }

  /** A name takes a pass of its own, to be sure that only one data set has it. */
  private int number(Path image, Path keys, String which) throws IOException {
    return which.matches("\\d{1,9}")
        ? Integer.parseInt(which)
        : MultiVolumeRules.choose(
                ImageScan.of(image, keys, UnaryOperator.identity(), salvage).survey().dataSets(),
                which,
                image.toString())
            .number();
  }
}
