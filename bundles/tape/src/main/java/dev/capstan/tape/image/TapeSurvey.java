package dev.capstan.tape.image;

import dev.capstan.api.DataSet;
import dev.capstan.api.Digest;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.Sha256;
import dev.capstan.tape.dataset.MultiVolumeRules;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Learns what a tape is from its items: counts, digest, labels, and what is odd about it. */
public final class TapeSurvey implements TapeSink {
  private static final int MAX_WARNINGS = 20;

  /** An append cuts one of the last few frames, even where each label has a frame of its own. */
  private static final int STATES_KEPT = 8;

  private final MessageDigest sha256;
  private final boolean hasDigest;
  private final List<SurveyState> states = new ArrayList<>();
  private final LabelScanner labels = new LabelScanner();
  private final ByteBuffer length = ByteBuffer.allocate(4);
  private long blocks;
  private long marks;
  private long bytes;
  private boolean endsInMark;

  public TapeSurvey() {
    sha256 = Sha256.create();
    hasDigest = true;
  }

  /** Goes on from a state, on a tape that had these data sets. */
  public TapeSurvey(SurveyState from, List<DataSetLabels> dataSets) {
    TapePosition at = from.at();
    Optional<MessageDigest> resumed =
        Optional.ofNullable(from.hash())
            .flatMap(state -> Sha256State.restore(state, at.bytes() + Integer.BYTES * at.block()));
    sha256 = resumed.orElseGet(Sha256::create);
    hasDigest = resumed.isPresent();
    labels.resume(from.labels(), at.block(), dataSets, from.hash() == null);
    blocks = at.dataBlocks();
    marks = at.file();
    bytes = at.bytes();
  }

  /** Remembers the present state, as one of the latest few. */
  public void keepState() {
    if (states.isEmpty() || !states.get(states.size() - 1).at().equals(end())) {
      states.add(
          new SurveyState(
              end(), hasDigest ? Sha256State.save(sha256).orElse(null) : null, labels.state()));
    }
    if (states.size() > 1 + STATES_KEPT) {
      states.remove(1);
    }
  }

  /**
   * The first state that was kept, the latest few and the present one, which is the first from now
   * on.
   */
  public List<SurveyState> takeStates() {
    keepState();
    List<SurveyState> taken = List.copyOf(states);
    states.subList(0, states.size() - 1).clear();
    return taken;
  }

  /** Empty if it went on from a state that had none. */
  public Optional<Digest> knownDigest() {
    return hasDigest ? Optional.of(digest()) : Optional.empty();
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

  /** The digest of the items so far, for a survey that has seen them all. */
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

  /** Whether it stops in a labelled data set, with neither a tape mark nor a trailer. */
  public boolean endsInDataSet() {
    List<DataSetLabels> dataSets = dataSets();
    return !endsInMark
        && !dataSets.isEmpty()
        && dataSets.get(dataSets.size() - 1).trailer().isEmpty();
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
    return MultiVolumeRules.badEnd(set)
        .map(why -> "data set " + set.number() + " (" + set.name() + "): " + why)
        .stream();
  }
}
