package dev.capstan.host.ftp;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Expiry;
import dev.capstan.api.Tms;
import dev.capstan.support.text.TimeParser;
import dev.capstan.tape.dataset.CodePage;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.dataset.RecordLayout;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What SITE has set, which lasts for the session. The words, and how far they can be shortened, are
 * those of the z/OS server where it has one.
 */
final class SiteParameters {
  static final String FOR_UTF8 = "SITE MBDATACONN=(IBM-037,UTF-8)";

  /** A word, with its value after = or, for FIXrecfm, after a blank. */
  private static final Pattern PARAMETER =
      Pattern.compile("([^\\s=,]+)(?:\\s*=\\s?(\\([^)]*\\)|[^\\s,]*)|\\s+(\\d+)\\b)?");

  /** The capitals are the shortest form. */
  private static final List<String> WORDS =
      List.of(
          "FIXrecfm",
          "VARrecfm",
          "RECfm",
          "LRecl",
          "BLKsize",
          "BLOCKSIze",
          "RETpd",
          "EXPDT",
          "DATAClass",
          "JOBname",
          "RDW",
          "NORDW",
          "TRAILingblanks",
          "NOTRAILingblanks",
          "WRAPrecord",
          "NOWRAPrecord",
          "SBDataconn",
          "MBDATACONN",
          "FILEtype",
          "APPLY",
          "NOAPPLY",
          "ASOF");

  /** Whether a plain stream has a descriptor before each record. */
  enum Rdw {
    IF_VARIABLE,
    UNLESS_FIXED,
    NEVER
  }

  private Dcb dcb = Dcb.NONE;
  private @Nullable Expiry expires;
  private @Nullable String dataClass;
  private @Nullable String job;
  private Rdw rdw = Rdw.IF_VARIABLE;
  private boolean trailingBlanks;
  private boolean wrap;
  private @Nullable String codePage;
  private boolean utf8;
  private boolean apply;
  private @Nullable Instant asOf;

  /** For each word whose latest value was refused, why. */
  private final Map<String, String> refused = new TreeMap<>();

  /**
   * Takes the argument of one SITE command, and returns the words that mean nothing here. Every
   * word that can be taken is, even if another is refused.
   */
  List<String> take(String argument) {
    String text = argument.toUpperCase(Locale.ROOT);
    if (text.matches("(?s)(CHMOD|UTIME|SYMLINK|MKDIR|RMDIR)\\b.*")) {
      throw new Refusal(502, "data sets and images have no modes, times or folders to set");
    }
    List<String> passedOver = new ArrayList<>();
    List<String> faults = new ArrayList<>();
    for (Matcher each = PARAMETER.matcher(text); each.find(); ) {
      String given = each.group(1);
      String word = WORDS.stream().filter(known -> means(given, known)).findFirst().orElse(null);
      if (word == null) {
        passedOver.add(each.group());
        continue;
      }
      try {
        set(word, requireNonNullElse(each.group(2), requireNonNullElse(each.group(3), "")));
        refused.remove(word);
      } catch (CapstanException e) {
        faults.add(each.group() + ": " + e.getMessage());
        refused.put(word, each.group());
      }
    }
    if (!faults.isEmpty()) {
      throw new Refusal(501, String.join("; ", faults));
    }
    return passedOver;
  }

  private static boolean means(String given, String word) {
    return word.toUpperCase(Locale.ROOT).startsWith(given)
        && given.startsWith(word.replaceAll("[a-z]", ""));
  }

  private void set(String word, String value) {
    String given = value.isEmpty() ? null : value;
    switch (word) {
      case "FIXrecfm" -> announce(new Dcb("FB", length(value), null));
      case "VARrecfm" -> announce(new Dcb("VB", null, null));
      // Track overflow is a matter of disks.
      case "RECfm" ->
          dcb = new Dcb(given == null ? null : given.replace("T", ""), dcb.lrecl(), dcb.blksize());
      case "LRecl" ->
          dcb =
              new Dcb(
                  dcb.recfm(),
                  value.matches("X|32768")
                      ? Integer.valueOf(RecordLayout.MAX_RECORD)
                      : length(value),
                  dcb.blksize());
      case "BLKsize", "BLOCKSIze" -> dcb = new Dcb(dcb.recfm(), dcb.lrecl(), length(value));
      case "RETpd" ->
          expire(
              given == null
                  ? null
                  : Expiry.on(LocalDate.now(ZoneId.systemDefault()).plusDays(number(value))));
      case "EXPDT" -> expire(given == null ? null : Expiry.keyword(given));
      case "DATAClass" -> dataClass = given;
      case "JOBname" -> job = given;
      case "RDW", "NORDW" -> rdw = flag(word, value) ? Rdw.UNLESS_FIXED : Rdw.NEVER;
      case "TRAILingblanks", "NOTRAILingblanks" -> trailingBlanks = flag(word, value);
      case "WRAPrecord", "NOWRAPrecord" -> wrap = flag(word, value);
      case "SBDataconn", "MBDATACONN" -> codePages(value);
      case "FILEtype" -> require(value.matches("SEQ|"), "only SEQ is served");
      case "APPLY", "NOAPPLY" -> apply = flag(word, value);
      case "ASOF" -> asOf = given == null ? null : TimeParser.parse(given);
      default -> throw new IllegalArgumentException(word);
    }
  }

  /** A client announces each data set so, and nothing of the one before may stay. */
  private void announce(Dcb format) {
    dcb = format;
    refused.keySet().removeAll(Set.of("FIXrecfm", "RECfm", "LRecl", "BLKsize", "BLOCKSIze"));
  }

  private void expire(@Nullable Expiry expiry) {
    Optional.ofNullable(expiry).ifPresent(IbmLabels::expiry);
    expires = expiry;
    refused.keySet().removeAll(Set.of("RETpd", "EXPDT"));
  }

  private boolean flag(String word, String value) {
    require(value.isEmpty(), "give the word alone, with NO before it to turn it off");
    refused.remove(word.startsWith("NO") ? word.substring(2) : "NO" + word);
    return !word.startsWith("NO");
  }

  private void codePages(String value) {
    Matcher pair =
        Pattern.compile("\\(\\s*([^,\\s]+)\\s*,\\s*(ISO-?8859-1|UTF-?8)\\s*\\)").matcher(value);
    require(
        pair.matches(),
        "give the tape's code page, and ISO8859-1 or UTF-8, as in (IBM-1047,ISO8859-1)");
    codePage = CodePage.named(pair.group(1)).name();
    utf8 = pair.group(2).startsWith("UTF");
    refused.keySet().removeAll(Set.of("SBDataconn", "MBDATACONN"));
  }

  /** As in JCL, 0 or nothing leaves the choice to the system. */
  private static @Nullable Integer length(String value) {
    return value.matches("0*") ? null : Integer.valueOf(number(value));
  }

  private static int number(String value) {
    require(value.matches("\\d{1,8}"), "give a number");
    return Integer.parseInt(value);
  }

  private static void require(boolean right, String remedy) {
    if (!right) {
      throw new CapstanException(CapstanException.Reason.INVALID, remedy);
    }
  }

  /** The z/OS client goes on after a refused SITE, and its data would get the wrong format. */
  void checkNoneRefused() {
    if (!refused.isEmpty()) {
      throw new Refusal(
          503, "SITE " + String.join(" ", refused.values()) + " was refused; correct that first");
    }
  }

  Dcb dcb() {
    return dcb;
  }

  DataSets.Target target(String dsn, Dcb format) {
    return new DataSets.Target(dsn, format, expires, job, dataClass, null, null);
  }

  @Nullable Expiry expires() {
    return expires;
  }

  Rdw rdw() {
    return rdw;
  }

  boolean utf8() {
    return utf8;
  }

  /** Blanks are dropped only where they would come back as padding. */
  DataForm text(boolean fixed) {
    Set<DataForm.Liberty> allowed = EnumSet.noneOf(DataForm.Liberty.class);
    if (wrap) {
      allowed.add(DataForm.Liberty.WRAP);
    }
    if (fixed && !trailingBlanks) {
      allowed.add(DataForm.Liberty.TRIM);
    }
    return new DataForm(DataForm.Mode.TEXT, codePage, allowed);
  }

  Tms.Options sync(String origin) {
    return new Tms.Options(apply, false, asOf, origin);
  }
}
