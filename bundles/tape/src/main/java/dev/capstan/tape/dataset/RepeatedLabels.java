package dev.capstan.tape.dataset;

import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.util.Locale;

/** The labels of a data set that is being extended, which say what its own header says. */
public record RepeatedLabels(DataSetLabels header) implements LabelGroups {
  @Override
  public void write(String kind, IbmLabels.Place place, long blocks, TapeSink tape)
      throws IOException {
    place.check();
    StringBuilder first =
        new StringBuilder(header.hdr1())
            .replace(0, 3, kind)
            .replace(27, 31, String.format(Locale.ROOT, "%04d", place.volumeSequence()))
            .replace(54, 60, String.format(Locale.ROOT, "%06d", blocks % 1_000_000))
            .replace(76, 80, IbmLabels.millions(blocks));
    StringBuilder second = new StringBuilder(header.hdr2()).replace(0, 3, kind);
    if (place.switched()) {
      second.setCharAt(16, '1');
    }
    tape.block(LabelStandard.IBM.encode(first.toString()));
    tape.block(LabelStandard.IBM.encode(second.toString()));
    tape.mark();
  }
}
