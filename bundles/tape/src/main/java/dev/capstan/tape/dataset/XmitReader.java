package dev.capstan.tape.dataset;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the NETDATA format of TSO's TRANSMIT: a stream of segments of up to 255 bytes, which make
 * control records and the data records between them.
 */
final class XmitReader implements ArchiveReader {
  private static final byte[] FIRST_RECORD = "INMR01".getBytes(DirectoryEntry.EBCDIC);
  private static final int FIRST = 0x80;
  private static final int LAST = 0x40;
  private static final int CONTROL = 0x20;
  private static final int RECORD_NUMBER = 0x10;

  // The keys of the text units that matter here.
  private static final int INMDSNAM = 0x0002;
  private static final int INMTERM = 0x0028;
  private static final int INMBLKSZ = 0x0030;
  private static final int INMLRECL = 0x0042;
  private static final int INMRECFM = 0x0049;
  private static final int INMUTILN = 0x1028;

  private static final int LONGEST_NAME = 44;

  /** The last record of this length is filled after the end. */
  private static final int RECORD = 80;

  /**
   * What the INMR02 records say of one file. Its last one gives the format of the data that
   * follows.
   */
  private static final class Description {
    private @Nullable String name;
    private boolean message;
    private boolean library;
    private int recfm;
    private int lrecl;
    private int blksize;
  }

  private final MemberScope scope;
  private final SpannedRecordJoiner joiner =
      new SpannedRecordJoiner(this::record, MemberScope.MEMORY);
  private final byte[] segment = new byte[255];
  private final NavigableMap<Integer, Description> described = new TreeMap<>();
  private final List<Member> members = new ArrayList<>();
  private int filled;
  private long offset;
  private int recordFlags;
  private int dataFiles;
  private boolean ended;
  private long afterEnd;
  private @Nullable String sentAs;
  private @Nullable Description file;
  private @Nullable MemberContent content;

  XmitReader(MemberScope scope) {
    this.scope = scope;
  }

  static boolean startsIn(byte[] bytes, int at, int length) {
    return length >= 8
        && (bytes[at + 1] & CONTROL) != 0
        && Arrays.equals(bytes, at + 2, at + 8, FIRST_RECORD, 0, 6);
  }

  @Override
  public void take(byte[] bytes, int start, int length) throws IOException {
    int at = start;
    while (at < start + length && !ended) {
      int size = (filled == 0 ? bytes[at] : segment[0]) & 0xFF;
      if (size < 2) {
        throw new BadRecordException("the segment at offset " + offset + " has the length " + size);
      }
      int part = Math.min(size - filled, start + length - at);
      System.arraycopy(bytes, at, segment, filled, part);
      at += part;
      filled += part;
      if (filled == size) {
        segment(size);
        offset += size;
        filled = 0;
      }
    }
    afterEnd += start + length - at;
  }

  private void segment(int size) throws IOException {
    int flags = segment[1] & 0xFF;
    if ((flags & 0x0F) != 0) {
      throw new BadRecordException(
          String.format(
              Locale.ROOT,
              "the segment at offset %d has the flags %02X; was the file transferred as text?",
              offset,
              flags));
    }
    recordFlags = (flags & FIRST) != 0 ? flags : recordFlags;
    joiner.add(
        ((flags & LAST) != 0 ? 0 : SpannedRecordJoiner.FIRST)
            | ((flags & FIRST) != 0 ? 0 : SpannedRecordJoiner.LAST),
        segment,
        2,
        size - 2);
  }

  private void record(byte[] bytes, int at, int length) throws IOException {
    if ((recordFlags & CONTROL) != 0) {
      control(ByteBuffer.wrap(bytes, at, length).slice());
    } else if (content == null) {
      throw new BadRecordException("data at offset " + offset + " belongs to no file");
    } else if ((recordFlags & RECORD_NUMBER) == 0) {
      content.take(bytes, at, length);
    }
  }

  private void control(ByteBuffer record) throws IOException {
    String kind = DirectoryEntry.text(record, 0, Math.min(6, record.limit()));
    switch (kind) {
      case "INMR02" -> describe(record);
      case "INMR03" -> {
        closeFile();
        openFile();
      }
      case "INMR06" -> {
        closeFile();
        if (!described.isEmpty()) {
          throw new BadRecordException("it lacks the data of its file " + described.firstKey());
        }
        ended = true;
      }
      case "INMR01", "INMR04", "INMR07" -> {}
      default ->
          throw new BadRecordException(
              "the control record before offset " + offset + " is not known");
    }
  }

  private void describe(ByteBuffer record) throws BadRecordException {
    try {
      scope.reader().count();
      Description next =
          described.computeIfAbsent(record.position(6).getInt(), number -> new Description());
      while (record.hasRemaining()) {
        int key = record.getChar();
        List<byte[]> values = new ArrayList<>();
        for (int left = record.getChar(); left > 0; left--) {
          byte[] value = new byte[record.getChar()];
          record.get(value);
          values.add(value);
        }
        apply(next, key, values);
      }
    } catch (BufferUnderflowException e) {
      throw new BadRecordException("a text unit runs past the end of its control record");
    }
  }

  private static void apply(Description file, int key, List<byte[]> values)
      throws BadRecordException {
    String text =
        values.stream()
            .map(value -> new String(value, DirectoryEntry.EBCDIC).strip())
            .collect(joining("."));
    int number =
        values.isEmpty() ? 0 : new BigInteger(1, values.get(0)).intValue() & Integer.MAX_VALUE;
    switch (key) {
      case INMDSNAM -> file.name = text.substring(0, Math.min(text.length(), LONGEST_NAME));
      case INMTERM -> file.message = true;
      case INMBLKSZ -> file.blksize = number;
      case INMLRECL -> file.lrecl = number;
      case INMRECFM -> file.recfm = number >> 8;
      case INMUTILN -> {
        if (text.equals("AMSCIPHR")) {
          throw new BadRecordException("it is enciphered, and only TSO's RECEIVE can open it");
        }
        file.library |= text.equals("IEBCOPY");
      }
      default -> {}
    }
  }

  private void openFile() throws BadRecordException {
    if (described.isEmpty()) {
      throw new BadRecordException("it has data that no INMR02 record describes");
    }
    file = described.pollFirstEntry().getValue();
    Dcb dcb = MemberContent.dcb(file.recfm, file.lrecl, file.blksize);
    if (file.message) {
      content =
          new MemberContent(scope, scope.prefix() + "_MESSAGE", dcb, MemberContent.Role.MESSAGE);
      return;
    }
    dataFiles++;
    sentAs = sentAs == null ? file.name : sentAs;
    MemberScope own =
        dataFiles == 1
            ? scope
            : new MemberScope(
                scope.reader(), scope.prefix() + "FILE" + dataFiles + ".", scope.depth());
    String name = file.name == null ? "" : file.name.substring(file.name.lastIndexOf('.') + 1);
    content =
        new MemberContent(
            own, own.prefix() + (name.isEmpty() ? "DATA" : name), dcb, MemberContent.Role.FILE);
  }

  private void closeFile() throws IOException {
    if (content == null || file == null) {
      return;
    }
    content.finish();
    if (file.library && content.describe().holds() != Member.Archive.IEBCOPY) {
      throw new BadRecordException("its library does not start as an IEBCOPY unload does");
    }
    if (file.message) {
      scope.reader().addMessage(content.describe());
    } else if (!content.isReplaced()) {
      members.add(content.describe());
    }
    members.addAll(content.inside());
    content = null;
  }

  @Override
  public void finish() throws BadRecordException {
    if (!ended) {
      throw new BadRecordException(
          "it is cut short: no INMR06 record ends it after " + (offset + filled) + " bytes");
    }
    if (afterEnd >= RECORD) {
      scope
          .reader()
          .warn(
              afterEnd
                  + " bytes follow the end of the XMIT file, and were passed over; they may be another one");
    }
  }

  @Override
  public List<Member> members() {
    return content == null
        ? members
        : Stream.concat(members.stream(), content.inside().stream()).toList();
  }

  @Override
  public @Nullable String sentAs() {
    return sentAs;
  }
}
