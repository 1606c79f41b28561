package dev.capstan.operator.cli.parmlib;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** System symbols, such as {@code &SYSNAME.} and {@code &SVTS(4:1)}. */
public final class SystemSymbols {
  private static final Pattern USE =
      Pattern.compile("&([A-Za-z0-9@#$]+)(?:\\((-?\\d{1,2})(?::(\\d{1,2}))?\\))?\\.?");

  private final Map<String, String> values = new HashMap<>(Map.of("NULL", "", "SVTS", "SVT1"));

  /** Each is {@code NAME=VALUE}. */
  public SystemSymbols(List<String> given) {
    for (String each : given) {
      String[] parts = each.toUpperCase(Locale.ROOT).split("=", 2);
      if (parts.length < 2) {
        throw new CapstanException(
            CapstanException.Reason.INVALID, "write a symbol as NAME=VALUE, as in SYSNAME=SYS1");
      }
      values.put(parts[0].replace("&", ""), parts[1]);
    }
  }

  /** The attribute's value in upper case, with its symbols replaced. */
  String resolve(ParmlibAttribute attribute, String directory) {
    return USE.matcher(attribute.value().strip().toUpperCase(Locale.ROOT))
        .replaceAll(
            use -> {
              String name = use.group(1);
              String value =
                  name.equals("THIS")
                      ? attribute.member()
                      : name.equals("PARMDIR") ? directory : values.get(name);
              if (value == null) {
                throw attribute.refusal(
                    "the symbol &" + name + " has no value; add --symbol " + name + "=VALUE");
              }
              if (use.group(2) != null) {
                int start = Integer.parseInt(use.group(2));
                int from = start < 0 ? value.length() + start : start - 1;
                if (from < 0 || from >= value.length()) {
                  throw attribute.refusal(
                      use.group() + " lies outside '" + value + "'; correct the symbol");
                }
                value =
                    value.substring(
                        from,
                        Math.min(
                            value.length(),
                            from + Integer.parseInt(requireNonNullElse(use.group(3), "1"))));
              }
              return Matcher.quoteReplacement(value);
            });
  }
}
