package dev.capstan.tape.dataset;

import dev.capstan.tape.image.TapeSink;
import java.io.IOException;

/** Makes the header and trailer labels of one data set, on each of its volumes. */
public interface LabelGroups {
  /** Writes a label group and its tape mark. {@code kind} is HDR, EOF or EOV. */
  void write(String kind, IbmLabels.Place place, long blocks, TapeSink tape) throws IOException;
}
