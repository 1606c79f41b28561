package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import dev.capstan.api.Tape;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.LabelStandard;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Lists the members of an IEBCOPY unload or an XMIT file, or writes one of them, in one pass over
 * its records. It keeps the directories, and no data.
 */
public final class MemberReader {
  private static final int MOST_MEMBERS = 100_000;

  /** So many directory entries fit in the memory that every transfer has. */
  private static final int FEW_MEMBERS = 5000;

  private static final int MOST_WARNINGS = 20;

  /** Which member to write, and how. */
  public record Wanted(String name, DataForm form, OutputStream out) {}

  private final @Nullable Wanted wanted;
  private final boolean salvage;
  private final BlockMemory memory;
  private final List<Member> messages = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private final @Nullable RecordOutput output;
  private final @Nullable String codePage;
  private String source = "";
  private Member.@Nullable Archive format;
  private @Nullable ArchiveReader archive;
  private @Nullable MemberContent written;
  private boolean broken;
  private int entries;

  /** Only lists, if nothing is {@code wanted}. With {@code salvage}, damage gives a warning. */
  public MemberReader(@Nullable Wanted wanted, boolean salvage, BlockMemory memory) {
    this.wanted = wanted;
    this.salvage = salvage;
    this.memory = memory;
    if (wanted == null) {
      output = null;
      codePage = null;
    } else {
      CodePage page = CodePage.of(wanted.form(), LabelStandard.IBM);
      output = new RecordOutput(wanted.out(), wanted.form(), page);
      codePage = wanted.form().mode() == DataForm.Mode.TEXT ? page.name() : null;
    }
  }

  /** Whether a file that starts with these bytes is an XMIT file. Eight tell. */
  public static boolean isXmit(byte[] start) {
    return XmitReader.startsIn(start, 0, start.length);
  }

  /**
   * Reads an XMIT file that is on no tape. The answer goes to {@link #listing} or {@link #member}.
   */
  public DataSets.Transfer readFile(String name, InputStream in) throws IOException {
    RecordSink records = recordsOf(name);
    byte[] part = new byte[1 << 16];
    for (int got = in.readNBytes(part, 0, part.length);
        got > 0;
        got = in.readNBytes(part, 0, part.length)) {
      records.take(part, 0, got);
    }
    return new DataSets.Transfer(name, List.of(), 1, Dcb.NONE, 0, 0, 0, null, List.of());
  }

  /** Where the records go. Messages call them {@code name}. */
  RecordSink recordsOf(String name) {
    source = name;
    return this::take;
  }

  private void take(byte[] bytes, int at, int length) throws IOException {
    if (archive == null) {
      format = ArchiveReader.recognise(bytes, at, length).orElseThrow(this::noArchive);
      archive = ArchiveReader.of(format, new MemberScope(this, "", 0));
    }
    try {
      if (!broken) {
        archive.take(bytes, at, length);
      }
    } catch (BadRecordException e) {
      fault(e);
    }
  }

  private CapstanException noArchive() {
    return new CapstanException(
        Reason.BAD_DATA,
        source
            + " has no members: it is neither an IEBCOPY unload nor an XMIT file; read it as a data set");
  }

  private void fault(BadRecordException damage) {
    String why = source + ", " + requireNonNull(format).inWords() + ": " + damage.getMessage();
    if (!salvage) {
      throw new CapstanException(Reason.BAD_DATA, why + ". Salvage gives what there is", damage);
    }
    broken = true;
    warnings.add("salvaged from " + why);
  }

  private ArchiveReader finish() throws IOException {
    if (archive == null) {
      throw noArchive();
    }
    try {
      if (!broken) {
        archive.finish();
      }
    } catch (BadRecordException e) {
      fault(e);
    }
    return archive;
  }

  /** Ends the pass. {@code whole} is the reading of the data set that has the members. */
  public Member.Listing listing(DataSets.Transfer whole) throws IOException {
    ArchiveReader read = finish();
    return new Member.Listing(
        requireNonNull(format),
        read.sentAs(),
        read.members(),
        List.copyOf(messages),
        Stream.concat(whole.warnings().stream(), warnings.stream()).toList());
  }

  /** Likewise, when a member was wanted. */
  public DataSets.Transfer member(DataSets.Transfer whole) throws IOException {
    finish();
    if (written == null) {
      String name = requireNonNull(wanted).name();
      throw broken
          ? new CapstanException(
              Reason.BAD_DATA, "no member " + name + " comes before the damage in " + source)
          : new CapstanException(
              Reason.NOT_FOUND,
              source + " has no member " + name + "; list its members to see their names");
    }
    requireNonNull(output).flush();
    Member member = written.describe();
    return new DataSets.Transfer(
            "",
            whole.volsers(),
            whole.number(),
            member.dcb(),
            written.blocks(),
            member.records(),
            member.bytes(),
            codePage,
            warnings)
        .as(whole.dsn() + "(" + member.name() + ")", whole.warnings());
  }

  boolean isListing() {
    return wanted == null;
  }

  boolean isSalvaging() {
    return salvage;
  }

  DataForm.Mode mode() {
    return requireNonNull(wanted).form().mode();
  }

  /** Which of these names is, or leads to, that of the wanted member. The same case comes first. */
  Optional<String> choose(List<String> names) {
    String name = requireNonNull(wanted).name() + ".";
    return Stream.of(false, true)
        .flatMap(
            anyCase ->
                names.stream()
                    .filter(
                        each -> name.regionMatches(anyCase, 0, each + ".", 0, each.length() + 1)))
        .findFirst();
  }

  /** The output, if this is the member that is wanted. */
  @Nullable RecordOutput claim(String name, MemberContent content) {
    if (wanted == null || written != null || !wanted.name().equalsIgnoreCase(name)) {
      return null;
    }
    written = content;
    return output;
  }

  /** Accounts for one more directory entry or file. */
  void count() {
    entries++;
    if (entries == FEW_MEMBERS) {
      memory.admit(Tape.MAX_BLOCK);
    } else if (entries > MOST_MEMBERS) {
      throw new CapstanException(
          Reason.BAD_DATA,
          source + " has more than the limit of 100,000 members; read it as a data set");
    }
  }

  void addMessage(Member message) {
    messages.add(message);
  }

  void warn(String warning) {
    if (warnings.size() < MOST_WARNINGS) {
      warnings.add(warning);
    }
  }

  /** Refuses text for what has members, unless it is to be salvaged. Returns the warning then. */
  static String checkText(String name, Member.Archive format, boolean salvage) {
    String why = name + " is " + format.inWords() + ", and no text";
    if (!salvage) {
      throw new CapstanException(
          Reason.BAD_DATA,
          why
              + "; list its members and read one of them, or read all of it in the mode binary or rdw");
    }
    return why;
  }
}
