package dev.capstan.operator.cli.parmlib;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.offline.OfflineSite;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The syntax of one member: sections, attributes and comments in columns 1 to 72. */
final class ParmlibMember {
  private static final int MAX_BYTES = 1 << 20;
  private static final int COLUMNS = 72;
  private static final int RECORD = 80;
  private static final Pattern SECTION = Pattern.compile("\\s*<([^<>;]+)>\\s*");
  private static final Pattern NAME = Pattern.compile("\\s*([\\w@#$]+)\\s*(=\\s*)?");
  private static final Pattern VALUE =
      Pattern.compile("(?:'((?:[^']|'')*+)'|\"([^\"]*)\"|([^'\";][^;]*?|)(?=\\s*(?:;|$)))\\s*");

  private final String name;
  private final List<String> lines;
  private final Set<String> sections = new HashSet<>();
  private @Nullable List<ParmlibAttribute> attributes;

  ParmlibMember(String name, Path file) throws IOException {
    this.name = name;
    String text;
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      text =
          isEbcdic(bytes) && bytes.length <= MAX_BYTES
              ? new String(bytes, Charset.forName("IBM037")).replace('\u0085', '\n')
              : OfflineSite.decode(bytes)
                  .orElseThrow(
                      () ->
                          new CapstanException(
                              CapstanException.Reason.INVALID,
                              file + " is larger than a member's limit of 1 MiB"));
    }
    boolean fixed = text.length() % RECORD == 0 && text.indexOf('\n') < 0;
    lines =
        fixed
            ? Pattern.compile("(?s).{80}").matcher(text).results().map(MatchResult::group).toList()
            : text.lines().toList();
    lines.stream()
        .map(line -> SECTION.matcher(withoutNumber(line)))
        .filter(Matcher::lookingAt)
        .forEach(found -> sections.add(key(found.group(1))));
  }

  /** EBCDIC has its blank at 0x40, and its letters and digits above 0x80. */
  private static boolean isEbcdic(byte[] bytes) {
    String latin = new String(bytes, ISO_8859_1);
    return latin.chars().filter(each -> each == 0x40 || each > 0x80).count() * 2 > bytes.length;
  }

  /** Variable-length members are numbered at the left. */
  private static String withoutNumber(String line) {
    return line.replaceFirst("^\\d{8}", " ".repeat(8));
  }

  static String key(String section) {
    return section.replaceAll("\\s", "").toUpperCase(Locale.ROOT);
  }

  static CapstanException refusal(String member, int line, int column, String why) {
    return new CapstanException(
        CapstanException.Reason.INVALID,
        Table.text("member " + member + ", line " + line + ", column " + column + ": " + why));
  }

  String name() {
    return name;
  }

  boolean has(String section) {
    return sections.contains(key(section));
  }

  /** Parses at the first call, so that a member which nothing uses may contain anything. */
  List<ParmlibAttribute> attributes() {
    if (attributes == null) {
      attributes = parse();
    }
    return attributes;
  }

  private List<ParmlibAttribute> parse() {
    List<ParmlibAttribute> found = new ArrayList<>();
    String section = "";
    for (int number = 1; number <= lines.size(); number++) {
      String whole = withoutNumber(lines.get(number - 1)).stripTrailing();
      String line = whole.substring(0, Math.min(whole.length(), COLUMNS));
      if (!whole.substring(line.length()).matches("|(?i)[A-Z]{0,4}\\d{4,8}")
          && !line.replaceAll("'[^']*'?|\"[^\"]*\"?", "").contains(";")) {
        throw refusal(
            name, number, COLUMNS + 1, "the statement goes on past column 72; shorten it");
      }
      Matcher heading = SECTION.matcher(line);
      int end = line.length() - line.stripLeading().length();
      if (heading.lookingAt()) {
        section = key(heading.group(1));
        end = heading.end();
      } else if (end < line.length() && line.charAt(end) != ';') {
        Matcher key = NAME.matcher(line);
        boolean named = key.lookingAt();
        if (!named || key.group(2) == null || section.isEmpty()) {
          throw refusal(
              name,
              number,
              (named && !section.isEmpty() ? key.end() : end) + 1,
              named && key.group(2) != null
                  ? "no <Section> has begun; add its heading"
                  : "write <Section>, Attribute=value, or ; before a comment");
        }
        Matcher value = VALUE.matcher(line).region(key.end(), line.length());
        if (!value.lookingAt()) {
          throw refusal(
              name,
              number,
              key.end() + 1,
              "the quotation mark is not closed; close it by column 72");
        }
        found.add(
            new ParmlibAttribute(
                name,
                section,
                number,
                key.end() + 1,
                key.group(1),
                value.group(1) != null
                    ? value.group(1).replace("''", "'")
                    : requireNonNullElse(value.group(2), value.group(3))));
        end = value.end();
      }
      if (end < line.length() && line.charAt(end) != ';') {
        throw refusal(name, number, end + 1, "text follows the statement; put ; before a comment");
      }
    }
    return found;
  }
}
