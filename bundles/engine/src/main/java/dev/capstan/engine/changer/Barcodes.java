package dev.capstan.engine.changer;

import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.regex.Pattern;

/** A library reports an LTO barcode with or without its two characters of media type. */
public final class Barcodes {
  private static final int VOLSER_LENGTH = 6;
  private static final Pattern WITH_TYPE = Pattern.compile(".{6}[A-Z][A-Z0-9]");

  private Barcodes() {}

  /** Such as {@code L8}; empty if the barcode has none. */
  public static String mediaType(String barcode) {
    return WITH_TYPE.matcher(barcode).matches() ? barcode.substring(VOLSER_LENGTH) : "";
  }

  public static String withoutType(String barcode) {
    return barcode.substring(0, barcode.length() - mediaType(barcode).length());
  }

  public static boolean areSame(String one, String other) {
    return one.equals(other) || withoutType(one).equals(other) || withoutType(other).equals(one);
  }

  /** Likewise for one that was typed, in either case. */
  public static boolean isMeantBy(String barcode, String typed) {
    return areSame(barcode.toUpperCase(Locale.ROOT), typed.toUpperCase(Locale.ROOT));
  }

  /** That barcode as {@code among} has it. Empty if it is not there, or could be either of two. */
  public static Optional<String> find(String barcode, NavigableSet<String> among) {
    if (among.contains(barcode)) {
      return Optional.of(barcode);
    }
    String start = withoutType(barcode);
    List<String> alike =
        among.subSet(start, start + Character.MAX_VALUE).stream()
            .filter(each -> areSame(each, barcode))
            .toList();
    return alike.size() == 1 ? Optional.of(alike.get(0)) : Optional.empty();
  }
}
