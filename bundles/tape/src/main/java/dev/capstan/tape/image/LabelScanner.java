package dev.capstan.tape.image;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.TapePosition;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Finds data sets by their place on the tape: a header group, the data, a trailer group. */
public final class LabelScanner implements TapeSink {
  /** The most that z/OS allows on a volume. Later ones stay on the tape, and are not listed. */
  static final int MAX_DATA_SETS = 65_535;

  /** What the next block belongs to. */
  public enum Place {
    HEADERS,
    DATA,
    TRAILERS,
    BEYOND
  }

  /**
   * How far a scan has come.
   *
   * @param closed how many data sets have ended. The other fields are those of the next
   */
  public record State(
      int closed,
      Place place,
      @Nullable LabelStandard standard,
      String volser,
      String hdr1,
      String hdr2,
      String trailer,
      long firstBlock,
      long blocks,
      long bytes) {
    /** Worked out from a tape's data sets. Inside one, it takes user header labels for data. */
    static State at(TapePosition at, List<DataSetLabels> dataSets) {
      int closed = (int) Math.min(at.file() / 3, dataSets.size());
      LabelStandard standard = dataSets.isEmpty() ? null : dataSets.get(0).standard();
      long marks = at.file() - 3L * closed;
      if (closed == dataSets.size() || at.block() <= dataSets.get(closed).firstBlock()) {
        return new State(
            closed, marks == 0 ? Place.HEADERS : Place.BEYOND, standard, "", "", "", "", 0, 0, 0);
      }
      DataSetLabels set = dataSets.get(closed);
      if (marks != 1) {
        return marks == 0
            ? new State(
                closed,
                Place.HEADERS,
                standard,
                "",
                set.hdr1(),
                set.hdr2(),
                "",
                set.firstBlock(),
                0,
                0)
            : new State(
                closed,
                Place.TRAILERS,
                standard,
                "",
                set.hdr1(),
                set.hdr2(),
                set.trailer(),
                set.firstBlock(),
                set.blocks(),
                set.bytes());
      }
      List<DataSetLabels> earlier = dataSets.subList(0, closed);
      long blocks = at.block() - set.firstBlock() - (set.hdr2().isEmpty() ? 2 : 3);
      long labels =
          at.dataBlocks() - blocks - earlier.stream().mapToLong(DataSetLabels::blocks).sum();
      long bytes =
          at.bytes() - LABEL * labels - earlier.stream().mapToLong(DataSetLabels::bytes).sum();
      return new State(
          closed,
          Place.DATA,
          standard,
          "",
          set.hdr1(),
          set.hdr2(),
          "",
          set.firstBlock(),
          blocks,
          bytes);
    }
  }

  private static final int LABEL = 80;

  private final List<DataSetLabels> found = new ArrayList<>();
  private Place place = Place.HEADERS;
  private @Nullable LabelStandard standard;
  private String volser = "";
  private String hdr1 = "";
  private String hdr2 = "";
  private String trailer = "";
  private long blockId;
  private long firstBlock;
  private long blocks;
  private long bytes;

  /** The data set in which the scan was resumed, as it was known before. */
  private @Nullable DataSetLabels resumed;

  /** Goes on from a state, on a tape that had these data sets. */
  void resume(State state, long atBlock, List<DataSetLabels> dataSets, boolean estimated) {
    found.addAll(dataSets.subList(0, state.closed()));
    resumed = estimated && dataSets.size() > state.closed() ? dataSets.get(state.closed()) : null;
    place = state.place();
    standard = state.standard();
    volser = state.volser();
    hdr1 = state.hdr1();
    hdr2 = state.hdr2();
    trailer = state.trailer();
    blockId = atBlock;
    firstBlock = state.firstBlock();
    blocks = state.blocks();
    bytes = state.bytes();
  }

  State state() {
    return new State(
        found.size(), place, standard, volser, hdr1, hdr2, trailer, firstBlock, blocks, bytes);
  }

  /**
   * Corrects the counts of {@link State#at}, where the trailer shows that the data set is
   * unchanged.
   */
  private void discountUserLabels() {
    if (resumed != null
        && resumed.firstBlock() == firstBlock
        && resumed.trailer().equals(trailer)
        && bytes - resumed.bytes() == LABEL * (blocks - resumed.blocks())
        && Long.valueOf(resumed.blocks()).equals(resumed.describe().trailerBlocks())) {
      blocks = resumed.blocks();
      bytes = resumed.bytes();
    }
  }

  @Override
  public void block(ByteBuffer block) {
    if (blockId == 0) {
      readVolumeLabel(block);
    }
    if (place == Place.DATA) {
      blocks++;
      bytes += block.remaining();
    } else if (place != Place.BEYOND && standard != null) {
      readLabel(standard.decode(block));
    }
    blockId++;
  }

  private void readVolumeLabel(ByteBuffer block) {
    for (LabelStandard candidate : LabelStandard.values()) {
      String label = candidate.decode(block);
      if (label.startsWith("VOL1")) {
        standard = candidate;
        volser = DataSetLabels.text(label, 5, 10);
      }
    }
  }

  private void readLabel(String label) {
    if (place == Place.TRAILERS) {
      if (label.startsWith("EOF1") || label.startsWith("EOV1")) {
        trailer = label;
        discountUserLabels();
      }
    } else if (label.startsWith("HDR2")) {
      hdr2 = label;
    } else if (label.startsWith("HDR1") && !label.matches("HDR10+")) {
      // All zeros is the placeholder on a freshly initialised volume.
      hdr1 = label;
      firstBlock = blockId;
    }
  }

  @Override
  public void mark() {
    blockId++;
    if (place == Place.HEADERS) {
      place = hdr1.isEmpty() ? Place.BEYOND : Place.DATA;
    } else if (place == Place.DATA) {
      place = Place.TRAILERS;
    } else if (place == Place.TRAILERS) {
      found.add(current());
      hdr1 = "";
      hdr2 = "";
      trailer = "";
      blocks = 0;
      bytes = 0;
      place = found.size() < MAX_DATA_SETS ? Place.HEADERS : Place.BEYOND;
    }
  }

  public Place place() {
    return place;
  }

  /** The data set whose header has been read, as far as it has come. */
  public DataSetLabels current() {
    return new DataSetLabels(
        found.size() + 1,
        DataSetLabels.text(hdr1, 5, 21).toUpperCase(Locale.ROOT),
        requireNonNull(standard),
        hdr1,
        hdr2,
        trailer,
        firstBlock,
        blocks,
        bytes);
  }

  public @Nullable LabelStandard standard() {
    return standard;
  }

  public @Nullable String volser() {
    return standard == null ? null : volser;
  }

  public List<DataSetLabels> dataSets() {
    List<DataSetLabels> all = new ArrayList<>(found);
    if (!hdr1.isEmpty()) {
      all.add(current());
    }
    return List.copyOf(all);
  }
}
