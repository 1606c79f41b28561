package dev.capstan.engine.backup;

import java.net.URL;
import java.util.Comparator;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Takes a home's secrets out of text. */
public final class SecretMasker {
  public static final String MASK = "[removed]";
  private static final int SHORTEST = 4;
  private static final Pattern SETTING =
      Pattern.compile(
          "(?im)^([#!\\h]*[\\w.-]*(?:secret|passw|passphrase|token|accesskey|apikey|authorization|credential|via)[\\w.-]*\\h*[=: ]\\h*)((?:.*\\\\\\R)*.*)$");
  private static final Pattern URL =
      Pattern.compile("(\\w\\\\?://)(?:[^\\s/@\"]*@)?([^\\s/?\"]+)([^\\s\"]*)");

  private final Set<String> known =
      new TreeSet<>(
          Comparator.comparingInt(String::length)
              .reversed()
              .thenComparing(Comparator.naturalOrder()));

  /** Every long word of a file that contains secrets. */
  public void learnAll(String text) {
    Stream.of(text.split("[\\s=:,\"]+")).filter(word -> word.length() >= 12).forEach(known::add);
  }

  /**
   * Masks a file of settings, and remembers what it masked. A URL keeps only its host, and where a
   * secret is kept is no secret.
   */
  public String learnFrom(String settings) {
    String masked =
        SETTING
            .matcher(settings)
            .replaceAll(
                found -> {
                  if (found.group(2).matches("(file|env):\\S+\\h*")) {
                    return "$0";
                  }
                  if (!found.group(1).matches("\\h*[#!].*")) {
                    Stream.of(
                            found.group(2).strip(),
                            found.group(2).strip().replaceFirst("(?i)^(Bearer|Basic) +", ""))
                        .filter(value -> value.length() >= SHORTEST)
                        .forEach(known::add);
                  }
                  return "$1" + MASK;
                });
    return URL.matcher(masked)
        .replaceAll(
            found -> {
              if (found.group(3).length() > 12) {
                known.add(found.group(3));
              }
              return "$1$2" + (found.group(3).length() > 1 ? "/" + MASK : "");
            });
  }

  public String scrub(String text) {
    String clean = text.replaceAll("(?<=://)[^\\s/@\"]*@", "");
    for (String secret : known) {
      clean = clean.replace(secret, MASK);
    }
    return clean;
  }
}
