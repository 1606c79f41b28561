package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Volser;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSource;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one data set from its volumes in turn, in one pass, and checks all that can be checked. */
public final class DataSetExtraction {
  private final Dcb given;
  private final DataForm form;
  private final boolean salvage;
  private final OutputStream out;
  private final BlockMemory memory;
  private final List<String> warnings = new ArrayList<>();
  private @Nullable MemberReader members;
  private String dsn = "";
  private String volume = "";
  private Dcb dcb;
  private CodePage page;
  private RecordOutput output;
  private @Nullable Deblocker deblocker;
  private @Nullable DataSet previous;
  private byte[] copy = new byte[0];
  private boolean mayContinueAnother;
  private long blockOnVolume;
  private long blocks;
  private long bytes;

  /** With {@code salvage}, a data set that is incomplete gives warnings in place of a failure. */
  public DataSetExtraction(
      Dcb given, DataForm form, boolean salvage, OutputStream out, BlockMemory memory) {
    this.memory = memory;
    this.given = given;
    this.form = form;
    this.salvage = salvage;
    this.out = out;
    dcb = given;
    page = CodePage.of(form, null);
    output = new RecordOutput(out, form, page);
  }

  /** One that gives the data set's records to {@code members}, and writes nothing itself. */
  public static DataSetExtraction into(MemberReader members, Dcb given, BlockMemory memory) {
    DataSetExtraction extraction =
        new DataSetExtraction(
            given,
            new DataForm(DataForm.Mode.RDW, null, Set.of()),
            members.isSalvaging(),
            OutputStream.nullOutputStream(),
            memory);
    extraction.members = members;
    return extraction;
  }

  /** Reads the labelled data set with this number, and returns whether it goes on. */
  public boolean readDataSet(String name, TapeSource tape, int number) throws IOException {
    return read(name, tape, number, true);
  }

  /**
   * Likewise for a tape whose volume label is followed at once by the data set with this number.
   */
  public void readLocated(String name, TapeSource tape, int number) throws IOException {
    read(name, tape, 1, number == 1);
  }

  private boolean read(String name, TapeSource tape, int number, boolean fromStart)
      throws IOException {
    mayContinueAnother = fromStart;
    volume = name;
    blockOnVolume = 0;
    Section section = new Section(number);
    boolean more = true;
    try {
      while (more && section.ended == null) {
        more = tape.next(section);
      }
    } catch (DamagedImageException e) {
      if (!section.started) {
        throw e;
      }
      fault("after block " + blockOnVolume + " the image is " + e.getMessage());
    }
    if (!section.started) {
      throw MultiVolumeRules.absent(
          Integer.toString(number), name, section.labels.dataSets().size());
    }
    DataSet part = (section.ended == null ? section.labels.current() : section.ended).describe();
    MultiVolumeRules.badEnd(part).ifPresent(this::fault);
    previous = part;
    return part.trailer() == DataSet.Trailer.EOV;
  }

  /** Passes on the blocks of one data set, and follows the labels to its end. */
  private final class Section implements TapeSink {
    private final LabelScanner labels = new LabelScanner();
    private final int number;
    private boolean started;
    private @Nullable DataSetLabels ended;

    Section(int number) {
      this.number = number;
    }

    @Override
    public void block(ByteBuffer block) throws IOException {
      labels.block(block);
      if (started && labels.place() == LabelScanner.Place.DATA) {
        data(block);
      }
    }

    @Override
    public void mark() {
      if (started && labels.place() == LabelScanner.Place.TRAILERS) {
        ended = labels.current();
      }
      labels.mark();
      if (labels.place() == LabelScanner.Place.DATA && labels.current().number() == number) {
        started = true;
        begin(labels.current());
      }
    }
  }

  private void begin(DataSetLabels labels) {
    DataSet part = labels.describe();
    if (previous != null) {
      MultiVolumeRules.badSequel(previous, part)
          .ifPresent(
              why -> {
                throw failure(why);
              });
      return;
    }
    dsn = part.name();
    if (mayContinueAnother) {
      MultiVolumeRules.badStart(part).ifPresent(this::fault);
    }
    String recfm =
        part.recfm() != null && part.recfm().matches("([FV]B?S?|U|D|S)[AM]?") ? part.recfm() : null;
    dcb =
        new Dcb(
            given.recfm() == null ? recfm : given.recfm(),
            given.lrecl() == null ? part.lrecl() : given.lrecl(),
            given.blksize() == null ? part.blksize() : given.blksize());
    page = CodePage.of(form, labels.standard());
    output = new RecordOutput(out, form, page);
    prepare(labels.standard() == LabelStandard.ANSI, labels.bufferOffset());
  }

  private void prepare(boolean ansi, int offset) {
    boolean raw = form.mode() == DataForm.Mode.BINARY;
    // What has members shows its own structure, even in blocks of no known format.
    String recfm = dcb.recfm() == null && members != null ? "U" : dcb.recfm();
    if (recfm == null ? !raw : recfm.startsWith("FB") && requireNonNullElse(dcb.lrecl(), 0) == 0) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          dsn
              + " on "
              + volume
              + ": no label gives its record format; give recfm, and lrecl for fixed records");
    }
    // Salvage of raw blocks is the way out when the records themselves are wrong.
    if (recfm != null && !(raw && salvage)) {
      deblocker =
          new Deblocker(
              new RecordLayout(recfm, requireNonNullElse(dcb.lrecl(), 0), 0),
              ansi,
              offset,
              memory,
              raw
                  ? (record, at, length) -> {}
                  : members != null
                      ? members.recordsOf(dsn + " on " + volume)
                      : form.mode() == DataForm.Mode.TEXT ? this::line : output);
    }
  }

  private void line(byte[] record, int at, int length) throws IOException {
    if (requireNonNull(deblocker).records() == 1) {
      ArchiveReader.recognise(record, at, length)
          .ifPresent(
              format ->
                  warnings.add(MemberReader.checkText(dsn + " on " + volume, format, salvage)));
    }
    output.take(record, at, length);
  }

  /** Reads the blocks before this tape mark, counted from 1. Labels mean nothing to it. */
  public void readFile(String name, TapeSource tape, long number) throws IOException {
    volume = name;
    blockOnVolume = 0;
    if (dsn.isEmpty()) {
      dsn = "file " + number;
      prepare(false, 0);
    }
    TapeFile file = new TapeFile(number);
    boolean more = number > 0;
    try {
      while (more && file.marks < number) {
        more = tape.next(file);
      }
    } catch (DamagedImageException e) {
      fault("after block " + blockOnVolume + " the image is " + e.getMessage());
    }
    if (!more && blockOnVolume == 0) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          name
              + " has no file "
              + number
              + ": it has "
              + file.marks
              + " tape marks, and files count from 1");
    } else if (!more) {
      fault("no tape mark follows block " + blockOnVolume + ", so it may be cut short");
    }
  }

  private final class TapeFile implements TapeSink {
    private final long number;
    private long marks;

    TapeFile(long number) {
      this.number = number;
    }

    @Override
    public void block(ByteBuffer block) throws IOException {
      if (marks == number - 1) {
        data(block);
      }
    }

    @Override
    public void mark() {
      marks++;
    }
  }

  private void data(ByteBuffer block) throws IOException {
    int length = block.remaining();
    if (!block.hasArray()) {
      copy = copy.length < length ? new byte[length] : copy;
      block.get(block.position(), copy, 0, length);
    }
    byte[] array = block.hasArray() ? block.array() : copy;
    int at = block.hasArray() ? block.arrayOffset() + block.position() : 0;
    blockOnVolume++;
    blocks++;
    bytes += length;
    try {
      if (deblocker != null) {
        deblocker.take(array, at, length);
      }
    } catch (BadRecordException e) {
      throw failure(
          "block "
              + blockOnVolume
              + ": "
              + e.getMessage()
              + "; salvage in the mode binary gives the blocks as they are");
    }
    if (form.mode() == DataForm.Mode.BINARY) {
      output.take(array, at, length);
    }
  }

  /** Ends the stream, after the last volume that there is. */
  public DataSets.Transfer finish(List<Volser> volsers, int number) throws IOException {
    if (previous != null && previous.trailer() == DataSet.Trailer.EOV) {
      fault(MultiVolumeRules.missing(previous));
    }
    try {
      if (deblocker != null) {
        deblocker.finish();
      }
    } catch (BadRecordException e) {
      fault("block " + blockOnVolume + ": " + e.getMessage());
    }
    output.flush();
    return new DataSets.Transfer(
        dsn,
        volsers,
        number,
        dcb,
        blocks,
        deblocker == null ? 0 : deblocker.records(),
        bytes,
        form.mode() == DataForm.Mode.TEXT ? page.name() : null,
        List.copyOf(warnings));
  }

  private void fault(String why) {
    if (!salvage) {
      throw failure(why + ". Salvage gives what there is");
    }
    warnings.add("salvaged from " + volume + ": " + why);
  }

  private CapstanException failure(String why) {
    return new CapstanException(
        CapstanException.Reason.BAD_DATA, dsn + " on " + volume + ": " + why);
  }
}
