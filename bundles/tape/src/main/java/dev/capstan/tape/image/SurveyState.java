package dev.capstan.tape.image;

import dev.capstan.api.TapePosition;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a survey needs to go on from a place on a tape, without reading what lies before it.
 *
 * @param hash the digest's unfinished state, in hexadecimal; null if the digest is not known
 */
public record SurveyState(TapePosition at, @Nullable String hash, LabelScanner.State labels) {
  /** For a tape of which only the data sets are known. */
  public static SurveyState withoutDigest(TapePosition at, List<DataSetLabels> dataSets) {
    return new SurveyState(at, null, LabelScanner.State.at(at, dataSets));
  }
}
