package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads an IEBCOPY unload of a PDS or a PDSE: two header records, the directory, and then the
 * blocks of each member. Every block comes after the address that it had on disk, by which its
 * member is found in the directory, and an empty block ends the directory and each member.
 */
final class UnloadReader implements ArchiveReader {
  private static final int EYE_CATCHER = 0xCA6D0F;
  private static final int SHORTEST_HEADER = 28;
  private static final int DESCRIPTORS = 8;
  private static final int COUNT_FIELD = 12;
  private static final int EXTENTS = 16;
  private static final int EXTENT_LENGTH = 16;

  /** Flags of blocks that describe a PDSE or its members. */
  private static final int ATTRIBUTES = 0x06;

  /** On a block with data, marks the copy of a note list that comes ahead of its load module. */
  private static final int NOTE_LIST = 0x80;

  private final MemberScope scope;
  private final List<DirectoryEntry> directory = new ArrayList<>();

  /** The entries whose data has not come yet, by address. */
  private final Map<Integer, List<DirectoryEntry>> awaited = new HashMap<>();

  /** By address: the member as it was read, and then those inside it. */
  private final Map<Integer, List<Member>> read = new HashMap<>();

  private @Nullable RecordSink input;
  private @Nullable Deblocker deblocker;
  private Dcb dcb = Dcb.NONE;
  private int tracksPerCylinder;
  private int headersLeft = -1;
  private @Nullable ByteBuffer extents;
  private boolean directoryEnded;
  private @Nullable String chosen;
  private int memberAddress = -1;
  private int blockAddress;
  private @Nullable MemberContent content;

  UnloadReader(MemberScope scope) {
    this.scope = scope;
  }

  /**
   * Whether this is an unload's first record, or the first block of one whose format is not known.
   */
  static boolean startsIn(byte[] bytes, int at, int length) {
    return isHeader(bytes, at, length) || isHeader(bytes, at + DESCRIPTORS, length - DESCRIPTORS);
  }

  private static boolean isHeader(byte[] bytes, int at, int length) {
    return length >= SHORTEST_HEADER
        && (ByteBuffer.wrap(bytes).getInt(at) & 0xFFFFFF) == EYE_CATCHER;
  }

  @Override
  public void take(byte[] bytes, int at, int length) throws IOException {
    if (input == null) {
      if (!isHeader(bytes, at, length)) {
        deblocker =
            new Deblocker(
                new RecordLayout("VBS", 0, 0), false, 0, MemberScope.MEMORY, this::record);
      }
      input = deblocker == null ? this::record : deblocker;
    }
    input.take(bytes, at, length);
  }

  private void record(byte[] bytes, int at, int length) throws IOException {
    ByteBuffer record = ByteBuffer.wrap(bytes, at, length).slice();
    if (headersLeft < 0) {
      if (!isHeader(bytes, at, length)) {
        throw new BadRecordException("its first record is no header");
      }
      describeLibrary(record);
    } else if (headersLeft > 0) {
      headersLeft--;
      if (extents == null) {
        if (length < EXTENT_LENGTH * (1 + EXTENTS)) {
          throw new BadRecordException("its second header record has only " + length + " bytes");
        }
        extents = ByteBuffer.wrap(Arrays.copyOfRange(bytes, at + EXTENT_LENGTH, at + length));
      }
    } else {
      blocks(record);
    }
  }

  private void describeLibrary(ByteBuffer header) throws BadRecordException {
    if (header.get(0) < 0) {
      throw new BadRecordException("IEBCOPY marked it as incomplete or in error");
    }
    dcb = MemberContent.dcb(header.get(10), header.getChar(8), header.getChar(6));
    tracksPerCylinder = header.getChar(26);
    // Older versions leave the number of header records at zero.
    headersLeft = Math.max(2, header.limit() >= 38 ? header.getChar(36) : 0) - 1;
  }

  private void blocks(ByteBuffer record) throws IOException {
    for (int at = 0; at < record.limit(); ) {
      int left = record.limit() - at - COUNT_FIELD;
      int key = left < 0 ? 0 : record.get(at + 9) & 0xFF;
      int length = left < 0 ? 0 : record.getChar(at + 10);
      if (key + length > left) {
        throw new BadRecordException("a block runs past the end of its record" + place());
      }
      int flags = record.get(at);
      ByteBuffer data = record.slice(at + COUNT_FIELD + key, length);
      if (!directoryEnded) {
        directoryBlock(data);
      } else if ((flags & ATTRIBUTES) == 0 && (length == 0 || (flags & NOTE_LIST) == 0)) {
        memberBlock(record.slice(at, COUNT_FIELD), data);
      }
      at += COUNT_FIELD + key + length;
    }
  }

  private void directoryBlock(ByteBuffer data) throws BadRecordException {
    if (!data.hasRemaining()) {
      directoryEnded = true;
      if (!scope.reader().isListing()) {
        chosen = scope.reader().choose(directory.stream().map(this::nameOf).toList()).orElse(null);
      }
      return;
    }
    for (DirectoryEntry entry : DirectoryEntry.allIn(data)) {
      scope.reader().count();
      directory.add(entry);
      awaited.computeIfAbsent(entry.address(), address -> new ArrayList<>(1)).add(entry);
    }
  }

  private String nameOf(DirectoryEntry entry) {
    return scope.prefix() + entry.name();
  }

  private void memberBlock(ByteBuffer count, ByteBuffer data) throws IOException {
    int address = addressOf(count);
    if (memberAddress < 0) {
      if (address < 0) {
        throw new BadRecordException("a member starts outside the extents of its library");
      }
      memberAddress = address;
      content = open(awaited.getOrDefault(address, List.of()));
    } else if (address >> 8 == blockAddress >> 8 && address > blockAddress + 1) {
      throw new BadRecordException("a block is missing" + place());
    }
    blockAddress = address;
    if (data.hasRemaining()) {
      if (content != null) {
        content.take(data.array(), data.arrayOffset(), data.limit());
      }
      return;
    }
    if (content != null) {
      content.finish();
      read.put(
          memberAddress,
          Stream.concat(Stream.of(content.describe()), content.inside().stream()).toList());
    }
    awaited.remove(memberAddress);
    memberAddress = -1;
    content = null;
  }

  /** Null for data that is not asked for, or that no entry names. */
  private @Nullable MemberContent open(List<DirectoryEntry> names) {
    return names.stream()
        .sorted(Comparator.comparing(DirectoryEntry::alias))
        .map(this::nameOf)
        .filter(name -> scope.reader().isListing() || name.equals(chosen))
        .findFirst()
        .map(name -> new MemberContent(scope, name, dcb, MemberContent.Role.MEMBER))
        .orElse(null);
  }

  /** Turns the extent, cylinder, head and record of a count field into a TTR, or gives -1. */
  private int addressOf(ByteBuffer count) {
    int extent = count.get(1) & 0xFF;
    if (extent >= EXTENTS) {
      return -1;
    }
    ByteBuffer table = requireNonNull(extents);
    long track = trackOf(count, 4) - trackOf(table, EXTENT_LENGTH * extent + 6);
    for (int earlier = 0; earlier < extent; earlier++) {
      track += table.getChar(EXTENT_LENGTH * earlier + 14);
    }
    return track < 0 || track > 0xFFFF ? -1 : (int) track << 8 | (count.get(8) & 0xFF);
  }

  private long trackOf(ByteBuffer bytes, int at) {
    return (long) bytes.getChar(at) * tracksPerCylinder + bytes.getChar(at + 2);
  }

  private String place() {
    List<DirectoryEntry> names = awaited.get(memberAddress);
    return names == null ? "" : " in the member " + nameOf(names.get(0));
  }

  @Override
  public void finish() throws IOException {
    if (deblocker != null) {
      deblocker.finish();
    }
    if (!directoryEnded || memberAddress >= 0) {
      throw new BadRecordException(
          "it is cut short" + (directoryEnded ? place() : " in its directory"));
    }
    List<String> missing =
        directory.stream()
            .filter(entry -> awaited.containsKey(entry.address()))
            .map(this::nameOf)
            .toList();
    if (!missing.isEmpty()) {
      throw new BadRecordException(
          "it is cut short or damaged, and lacks the data of "
              + missing.size()
              + " member(s), such as "
              + missing.get(0));
    }
  }

  @Override
  public List<Member> members() {
    List<Member> members = new ArrayList<>();
    Set<Integer> opened = new HashSet<>();
    for (DirectoryEntry entry : directory) {
      List<Member> found = read.get(entry.address());
      if (found != null) {
        Member data = found.get(0);
        String aliasOf = data.name().equals(nameOf(entry)) ? null : data.name();
        members.add(
            new Member(
                nameOf(entry),
                aliasOf,
                dcb,
                data.records(),
                data.bytes(),
                data.holds(),
                entry.ispf()));
        if (aliasOf == null && opened.add(entry.address())) {
          members.addAll(found.subList(1, found.size()));
        }
      }
    }
    return members;
  }
}
