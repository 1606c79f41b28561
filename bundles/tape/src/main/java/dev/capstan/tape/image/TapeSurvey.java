package dev.capstan.tape.image;

import dev.capstan.api.DataSet;
import dev.capstan.api.Digest;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.Sha256;
import dev.capstan.tape.dataset.Parts;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Learns what a tape is from its items: counts, digest, labels, and what is odd about it. */
public final class TapeSurvey implements TapeSink {
  private static final int MAX_WARNINGS = 20;

  private final MessageDigest sha256;
  private final LabelScanner labels = new LabelScanner();
  private final ByteBuffer length = ByteBuffer.allocate(4);
  private long blocks;
  private long marks;
  private long bytes;
  private boolean endsInMark;

  public TapeSurvey() {
    sha256 = Sha256.create();
  }

  @Override
  public void block(ByteBuffer block) {
    labels.block(block);
    blocks++;
    bytes += block.remaining();
    endsInMark = false;
    sha256.update(length.putInt(0, block.remaining()).array());
    sha256.update(block);
  }

  @Override
  public void mark() {
    labels.mark();
    marks++;
    endsInMark = true;
    sha256.update(length.putInt(0, 0).array());
  }

  /** The position after the items so far. */
  public TapePosition end() {
    return new TapePosition(blocks + marks, marks, bytes);
  }

  /** The digest of the items so far. */
  public Digest digest() {
    try {
      return new Digest(HexFormat.of().formatHex(((MessageDigest) sha256.clone()).digest()));
    } catch (CloneNotSupportedException e) {
      throw new IllegalStateException("the JDK's SHA-256 can be cloned", e);
    }
  }

  public @Nullable LabelStandard labels() {
    return labels.standard();
  }

  /** The text in the VOL1 label, which need not be a valid volser. */
  public @Nullable String volser() {
    return labels.volser();
  }

  public List<DataSetLabels> dataSets() {
    return labels.dataSets();
  }

  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    if (blocks == 0) {
      warnings.add(marks == 0 ? "the tape is empty" : "the tape has only tape marks");
    } else if (!endsInMark) {
      warnings.add("the tape does not end with a tape mark, so it may be incomplete");
    }
    List<DataSetLabels> dataSets = dataSets();
    if (dataSets.size() == LabelScanner.MAX_DATA_SETS) {
      warnings.add("only the first " + dataSets.size() + " data sets are listed");
    }
    dataSets.stream()
        .map(DataSetLabels::describe)
        .flatMap(TapeSurvey::oddity)
        .limit(MAX_WARNINGS)
        .forEach(warnings::add);
    return warnings;
  }

  private static Stream<String> oddity(DataSet set) {
    return Parts.badEnd(set)
        .map(why -> "data set " + set.number() + " (" + set.name() + "): " + why)
        .stream();
  }
}
