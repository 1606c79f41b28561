package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.DataForm;
import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes the blocks of one member: counts them, writes them if it is wanted, and looks inside. */
final class MemberContent implements RecordSink {
  /** What it is in its archive. */
  enum Role {
    /** A member of a library, in the blocks that it had on disk. */
    MEMBER,
    /** The data of an XMIT file. If that has members, they stand in its place. */
    FILE,
    MESSAGE
  }

  private final MemberScope scope;
  private final MemberReader reader;
  private final String name;
  private final Dcb dcb;
  private final Role role;
  private final Deblocker deblocker;
  private @Nullable RecordOutput output;
  private Member.@Nullable Archive holds;
  private @Nullable ArchiveReader nested;
  private boolean broken;
  private long blocks;
  private long bytes;

  MemberContent(MemberScope scope, String name, Dcb dcb, Role role) {
    this.scope = scope;
    this.name = name;
    this.dcb = dcb;
    this.role = role;
    reader = scope.reader();
    String recfm = requireNonNull(dcb.recfm());
    // An XMIT file sends variable records one by one, without their descriptors.
    String blocking = role == Role.MEMBER || recfm.startsWith("F") ? recfm : "U";
    deblocker =
        new Deblocker(
            new RecordLayout(blocking, requireNonNull(dcb.lrecl()), 0),
            false,
            0,
            MemberScope.MEMORY,
            this::record);
  }

  /** The format that the RECFM byte of a data set's description on disk gives. */
  static Dcb dcb(int recfm, int lrecl, int blksize) {
    String kind = (recfm & 0xC0) == 0x80 ? "F" : (recfm & 0xC0) == 0xC0 ? "U" : "V";
    String blocking = ((recfm & 0x10) != 0 ? "B" : "") + ((recfm & 0x08) != 0 ? "S" : "");
    String control = (recfm & 0x04) != 0 ? "A" : (recfm & 0x02) != 0 ? "M" : "";
    return new Dcb(kind + (kind.equals("U") ? "" : blocking) + control, lrecl, blksize);
  }

  @Override
  public void take(byte[] block, int at, int length) throws IOException {
    blocks++;
    claim(role != Role.FILE);
    try {
      if (!broken) {
        deblocker.take(block, at, length);
      }
    } catch (BadRecordException e) {
      fault(e);
    }
    if (output != null && reader.mode() == DataForm.Mode.BINARY) {
      output.take(block, at, length);
    }
  }

  private void claim(boolean isAMember) {
    if (isAMember && output == null) {
      output = reader.claim(name, this);
    }
  }

  private void record(byte[] record, int at, int length) throws IOException {
    if (deblocker.records() == 1) {
      begin(ArchiveReader.recognise(record, at, length).orElse(null));
    }
    MemberScope.MEMORY.admit(length);
    bytes += length;
    if (nested != null) {
      nested.take(record, at, length);
    } else if (output != null && reader.mode() != DataForm.Mode.BINARY) {
      output.take(record, at, length);
    }
  }

  private void begin(Member.@Nullable Archive format) {
    holds = format;
    claim(format == null || !scope.mayNest());
    if (format == null) {
      return;
    }
    if (output != null) {
      if (reader.mode() == DataForm.Mode.TEXT) {
        reader.warn(MemberReader.checkText("the member " + name, format, reader.isSalvaging()));
      }
    } else if (scope.mayNest()) {
      nested =
          ArchiveReader.of(format, scope.inside(role == Role.FILE ? scope.prefix() : name + "."));
    } else {
      reader.warn(name + " is nested too deep to be opened; extract it, and list that file");
    }
  }

  /** A fault inside one member does not keep the others from being listed. */
  private void fault(BadRecordException damage) throws BadRecordException {
    if (role == Role.FILE && nested != null) {
      throw damage;
    }
    String why = "in the member " + name + ", " + damage.getMessage();
    boolean rawSalvage =
        output != null && reader.isSalvaging() && reader.mode() == DataForm.Mode.BINARY;
    if (role == Role.FILE || !(reader.isListing() || rawSalvage)) {
      throw new BadRecordException(why);
    }
    broken = true;
    reader.warn(why);
  }

  /** To be called when its end has been seen. */
  void finish() throws IOException {
    claim(nested == null);
    try {
      if (!broken) {
        deblocker.finish();
        if (nested != null) {
          nested.finish();
        }
      }
    } catch (BadRecordException e) {
      fault(e);
    }
  }

  long blocks() {
    return blocks;
  }

  Member describe() {
    return new Member(name, null, dcb, deblocker.records(), bytes, holds, null);
  }

  /** Whether its own members stand in its place. */
  boolean isReplaced() {
    return role == Role.FILE && nested != null;
  }

  List<Member> inside() {
    return nested == null ? List.of() : nested.members();
  }
}
