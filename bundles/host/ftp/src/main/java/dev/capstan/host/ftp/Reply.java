package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.CapstanException;
import dev.capstan.api.MissingCopyException;
import java.util.List;
import java.util.stream.Stream;

/** A reply. Clients show its last line, or all of them, so the last says what came of a command. */
record Reply(int code, List<String> lines) {
  Reply(int code, String text) {
    this(code, List.of(text));
  }

  /** Warnings, and then the outcome. */
  static Reply done(List<String> warnings, String outcome) {
    return new Reply(
        226,
        Stream.concat(warnings.stream().map(warning -> "Warning: " + warning), Stream.of(outcome))
            .toList());
  }

  /** Clients try again after a code from 400 to 499, so only what left nothing behind has one. */
  static Reply of(CapstanException failure) {
    return new Reply(
        failure instanceof MissingCopyException
            ? 550
            : switch (failure.reason()) {
              case BUSY, NOT_READY -> 450;
              case UNAVAILABLE, CANCELLED, IO -> 451;
              case NO_SPACE -> 452;
              default -> 550;
            },
        failure.getMessage());
  }

  /** For the audit trail. */
  String outcome() {
    return code + " " + String.join("; ", lines);
  }

  /** A line may quote a label or a command, so its control characters become blanks. */
  byte[] bytes() {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replaceAll("[\\p{Cc}\\u2028\\u2029]", " ");
      // RFC 2389 wants each line of a list of features to start with a blank.
      boolean feature = code == 211 && line.startsWith(" ");
      text.append(i == lines.size() - 1 ? code + " " : feature ? "" : code + "-")
          .append(line)
          .append("\r\n");
    }
    return text.toString().getBytes(UTF_8);
  }
}
