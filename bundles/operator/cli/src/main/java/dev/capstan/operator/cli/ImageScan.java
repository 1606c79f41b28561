package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSet;
import dev.capstan.api.Sizes;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.Images;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What reading an image file through found.
 *
 * @param damage null if it is whole; otherwise the figures describe what precedes it
 */
record ImageScan(
    String container, TapeSurvey survey, List<String> warnings, @Nullable Damage damage) {
  /** Where an image stops being readable. */
  record Damage(long offset, String detail) {}

  /** Passes every item to {@code also}, too. */
  static ImageScan of(Path file, Path keys, UnaryOperator<TapeSink> also) throws IOException {
    return of(file, keys, also, false);
  }

  /** With {@code salvage}, a tape that is known to be cut is read too, and counts as damaged. */
  static ImageScan of(Path file, Path keys, UnaryOperator<TapeSink> also, boolean salvage)
      throws IOException {
    TapeSurvey survey = new TapeSurvey();
    ImageReader reader = null;
    Damage damage = null;
    try (ImageFile image = new ImageFile(file, keys)) {
      reader = image.read(salvage);
      reader.copyTo(also.apply(survey));
      reader.checkDigest(survey);
      long size = Files.size(file);
      damage = reader.cut().map(why -> new Damage(size, why)).orElse(null);
    } catch (DamagedImageException e) {
      damage = new Damage(e.offset(), Images.describe(e, Files.size(file)));
    }
    if (reader == null) {
      return new ImageScan("unknown", survey, List.of(), damage);
    }
    return new ImageScan(
        reader.container(),
        survey,
        Stream.concat(reader.warnings().stream(), survey.warnings().stream()).toList(),
        damage);
  }

  static ImageScan of(Path file, Path keys) throws IOException {
    return of(file, keys, UnaryOperator.identity());
  }

  ImageScan checkWhole(Path file, String remedy) {
    if (damage != null) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE, file + ": " + damage.detail() + remedy);
    }
    return this;
  }

  String summary() {
    TapePosition end = survey.end();
    return end.dataBlocks()
        + " blocks, "
        + end.file()
        + " tape marks, "
        + Sizes.format(end.bytes());
  }

  List<DataSet> dataSets() {
    return survey.dataSets().stream().map(DataSetLabels::describe).toList();
  }
}
