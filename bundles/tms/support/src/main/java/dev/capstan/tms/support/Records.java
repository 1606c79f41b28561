package dev.capstan.tms.support;

import dev.capstan.api.spi.TmsAdapter;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A feed's records, whatever their framing: lines, fixed, with RDWs, or as z/OSMF sends them. */
public final class Records implements Closeable {
  /** How records are told apart. */
  public enum Framing {
    LINES,
    FIXED,
    RDW,
    ZOSMF
  }

  /** The most bytes or characters in a record. */
  public static final int MAX_RECORD = 32_760;

  private static final int SAMPLE = 128 << 10;
  private static final int CARD = 80;

  /** What an editor on the mainframe puts in columns 73 to 80 of a card. */
  private static final Pattern NUMBERED = Pattern.compile("(.{71,72})(?<= )[A-Z0-9]{4}\\d{4}");

  private static final List<Integer> USUAL_LENGTHS = List.of(80, 133, 132, 121, 120, 81, 255, 72);

  private final InputStream in;
  private final byte[] sample;
  private final Charset charset;
  private final Framing framing;
  private final int length;
  private @Nullable Reader text;
  private long number;
  private boolean unended;
  private boolean afterReturn;

  /** {@code binaryLength} is that of a binary feed's records, or 0 for text. */
  public Records(TmsAdapter.Feed feed, FeedConfig config, int binaryLength) throws IOException {
    try (InputStream start = feed.open()) {
      sample = start.readNBytes(SAMPLE);
    }
    Framing framed =
        isChain(Framing.RDW) ? Framing.RDW : isChain(Framing.ZOSMF) ? Framing.ZOSMF : null;
    charset = CodePageDetector.of(sample, framed != null || binaryLength > 0, config.codePage());
    length = framed != null ? 0 : binaryLength > 0 ? binaryLength : fixedLength(feed, config);
    framing = framed != null ? framed : length > 0 ? Framing.FIXED : Framing.LINES;
    in = new BufferedInputStream(feed.open(), SAMPLE);
  }

  private static int lengthIn(Framing kind, byte[] bytes, int at) {
    int word = ByteBuffer.wrap(bytes).getInt(at);
    int found = kind == Framing.ZOSMF ? word : (word & 0xFFFF) == 0 ? (word >>> 16) - 4 : -1;
    return found <= MAX_RECORD ? found : -1;
  }

  /** Whether the first few prefixes lead to each other. Text has no two NULs in a row. */
  private boolean isChain(Framing kind) {
    int at = 0;
    for (int seen = 0; seen < 3 && at + 4 <= sample.length; seen++) {
      int next = lengthIn(kind, sample, at);
      if (next < 0) {
        return false;
      }
      at += 4 + next;
    }
    return at > 0;
  }

  /** 0 if it has line ends, or is one short line. */
  private int fixedLength(TmsAdapter.Feed feed, FeedConfig config) throws IOException {
    String start = new String(sample, charset).replace("\uFEFF", "");
    if (!config.format().equalsIgnoreCase("json")
        && !start.isEmpty()
        && start.chars().noneMatch(Records::endsLine)
        && !charset.name().startsWith("UTF-16")) {
      long size;
      try (InputStream all = feed.open()) {
        size = all.transferTo(OutputStream.nullOutputStream());
      }
      if (config.recordLength() > 0 || size >= 80 || start.endsWith("  ")) {
        return config.recordLength() > 0 ? config.recordLength() : guessLength(start, size);
      }
    }
    return 0;
  }

  /**
   * The least length at which each record starts with text and ends in a blank; else a usual one.
   */
  private static int guessLength(String start, long size) throws TmsAdapter.BadFeed {
    if (size % CARD == 0
        && start.length() >= CARD
        && cut(start, CARD).anyMatch(NUMBERED.asMatchPredicate())
        && cut(start, CARD).allMatch(card -> withoutSequenceNumber(card).endsWith(" "))) {
      return CARD;
    }
    IntPredicate whole = each -> size % each == 0 && each <= start.length();
    List<Integer> fitting =
        USUAL_LENGTHS.stream()
            .filter(
                each ->
                    whole.test(each)
                        && cut(start, each).allMatch(line -> line.endsWith(" ") || each > 100))
            .toList();
    OptionalInt regular =
        IntStream.rangeClosed(7, 255)
            .filter(
                each ->
                    whole.test(each)
                        && cut(start, each)
                            .allMatch(line -> line.endsWith(" ") && !line.startsWith("  ")))
            .findFirst();
    // Its count shows a wrong choice.
    if (CountedList.mayBeIn(start.toUpperCase(Locale.ROOT))
        && (regular.isPresent() || !fitting.isEmpty())) {
      return Stream.concat(fitting.stream(), regular.stream().boxed())
          .max(Comparator.comparingLong(each -> alignedWords(start, each)))
          .orElseThrow();
    }
    if (regular.isPresent()
        && (size > regular.getAsInt() || fitting.contains(regular.getAsInt()))) {
      return regular.getAsInt();
    }
    if (fitting.size() != 1) {
      throw new TmsAdapter.BadFeed(
          "it has no line ends, and its "
              + size
              + " bytes are "
              + (fitting.isEmpty()
                  ? "no whole number of records of a usual length, so it may be cut short"
                  : "records of " + fitting + " bytes alike")
              + "; transfer it again, with RDWs if its records vary in length, or set recordLength");
    }
    return fitting.get(0);
  }

  /** How many words start right above another, if the text is cut into records of this length. */
  private static long alignedWords(String text, int length) {
    IntPredicate startsWord =
        at -> text.charAt(at) != ' ' && (at == 0 || text.charAt(at - 1) == ' ');
    return IntStream.range(length, text.length())
        .filter(at -> startsWord.test(at) && startsWord.test(at - length))
        .count();
  }

  /**
   * A card without columns 73 to 80, if they contain a sequence number. It may lack carriage
   * control.
   */
  public static String withoutSequenceNumber(String line) {
    Matcher card = NUMBERED.matcher(line);
    return card.matches() ? card.group(1) : line;
  }

  /** Without the quotes, or the {@code ="..."}, by which a spreadsheet keeps leading zeros. */
  public static String unquoted(String text) {
    int start = text.startsWith("=\"") ? 1 : 0;
    boolean quoted =
        text.length() >= start + 2
            && "\"'".indexOf(text.charAt(start)) >= 0
            && text.charAt(text.length() - 1) == text.charAt(start);
    return quoted ? text.substring(start + 1, text.length() - 1) : text;
  }

  /** Some of a feed's text, for a message. */
  public static String quoted(String text) {
    return "'" + (text.length() > 60 ? text.substring(0, 60) + "..." : text) + "'";
  }

  private static Stream<String> cut(String text, int length) {
    return IntStream.range(0, text.length() / length)
        .mapToObj(at -> text.substring(at * length, (at + 1) * length));
  }

  private static boolean endsLine(int next) {
    return next == '\n' || next == '\r' || next == '\u0085';
  }

  public Charset charset() {
    return charset;
  }

  /** Its first characters, for telling what it is. */
  public String start() {
    return new String(sample, charset).toUpperCase(Locale.ROOT);
  }

  /** The number of the record that was last read, from 1. */
  public long number() {
    return number;
  }

  /**
   * Whether the record that was last read is a last line with no line end, which may have been cut.
   */
  public boolean isUnended() {
    return unended;
  }

  /** Refuses a volser that ends the record just read, if a cut may have shortened it. */
  public void checkNotCut(String volser) throws TmsAdapter.BadFeed {
    if (unended && volser.length() < 6) {
      throw refusal(
          "the last volser, "
              + volser
              + ", is short and has no line end, so the list may be cut; transfer it again, or end the line");
    }
  }

  public TmsAdapter.BadFeed refusal(String why) {
    return new TmsAdapter.BadFeed("record " + number + ": " + why);
  }

  /** Null at the end. Only for a feed that is not framed as lines. */
  public byte @Nullable [] nextBytes() throws IOException {
    byte[] first = in.readNBytes(framing == Framing.FIXED ? length : 4);
    if (first.length == 0) {
      return null;
    }
    number++;
    int wanted =
        framing == Framing.FIXED ? length : first.length == 4 ? lengthIn(framing, first, 0) : 4;
    if (wanted < 0) {
      throw refusal("its length prefix is wrong; transfer the file again in binary");
    }
    byte[] bytes = framing == Framing.FIXED ? first : in.readNBytes(wanted);
    if (bytes.length < wanted) {
      throw refusal(
          "the file is cut short, with "
              + bytes.length
              + " of this record's "
              + wanted
              + " bytes; transfer it again");
    }
    return bytes;
  }

  /** The next record as text, without trailing blanks; null at the end. */
  public @Nullable String next() throws IOException {
    String line;
    if (framing == Framing.LINES) {
      line = nextLine();
    } else {
      byte[] bytes = nextBytes();
      line = bytes == null ? null : new String(bytes, charset);
    }
    if (line == null) {
      return null;
    }
    String plain =
        line.replace("\uFEFF", "")
            .replace("\f", "")
            .replace("\u001A", "")
            .replace('\u00A0', ' ')
            .stripTrailing();
    if (plain.chars().anyMatch(each -> each != '\t' && Character.isISOControl(each))) {
      throw refusal(
          "it contains binary data, and this adapter reads text here; check which file was sent, and how");
    }
    return plain;
  }

  /** All of it as text, for a format that has no records. */
  public Reader reader() {
    if (text == null) {
      text =
          new BufferedReader(
              new InputStreamReader(framing == Framing.LINES ? in : joined(), charset));
    }
    return text;
  }

  /** The records' bytes, without their prefixes. */
  private InputStream joined() {
    return new InputStream() {
      private ByteBuffer left = ByteBuffer.allocate(0);

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
      }

      @Override
      public int read(byte[] into, int at, int most) throws IOException {
        while (!left.hasRemaining()) {
          byte[] next = nextBytes();
          if (next == null) {
            return -1;
          }
          left = ByteBuffer.wrap(next);
        }
        int count = Math.min(most, left.remaining());
        left.get(into, at, count);
        return count;
      }
    };
  }

  private @Nullable String nextLine() throws IOException {
    StringBuilder line = new StringBuilder();
    int next = reader().read();
    next = afterReturn && (next == '\n' || next == '\u0085') ? reader().read() : next;
    if (next < 0) {
      return null;
    }
    number++;
    for (; next >= 0 && !endsLine(next); next = reader().read()) {
      if (line.append((char) next).length() > MAX_RECORD) {
        throw refusal(
            "it is longer than the limit of "
                + MAX_RECORD
                + "; set recordLength if the file has fixed records");
      }
    }
    afterReturn = next == '\r';
    unended = next < 0;
    if (unended && line.toString().endsWith("\uFFFD")) {
      throw refusal("the file ends in mid-character; transfer it again");
    }
    return line.toString();
  }

  public String describe() {
    return "Code page "
        + charset
        + "; "
        + switch (framing) {
          case LINES -> "lines";
          case FIXED -> "fixed records of " + length + " bytes";
          case RDW -> "records with RDWs";
          case ZOSMF -> "z/OSMF records";
        };
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
