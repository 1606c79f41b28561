package dev.capstan.engine.peer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Digest;
import dev.capstan.api.Shipments;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.Sha256;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.util.HexFormat;
import java.util.List;
import java.util.NoSuchElementException;

/** The list of a shipment's files. Its last line is the SHA-256 of all before it. */
final class ShipmentManifest {
  static final String FILE = "manifest.txt";
  private static final String HEADING = "CAPSTAN SHIPMENT 1";
  private static final String END = "sha256 ";
  private static final int MAX_BYTES = 64 << 20;

  /** One volume. Its entry has its group, name and lock. */
  record Line(CopyId id, String sha256, Digest digest, long bytes, JournalEntry entry) {
    String file() {
      return id.path().substring(id.path().indexOf('/') + 1);
    }

    Shipments.Item with(String outcome) {
      return new Shipments.Item(id.volser(), digest, bytes, outcome);
    }
  }

  private ShipmentManifest() {}

  private static String sum(String text) {
    return HexFormat.of().formatHex(Sha256.create().digest(text.getBytes(ISO_8859_1)));
  }

  static void write(Path folder, List<Line> lines) throws IOException {
    String text =
        lines.stream()
            .map(
                line ->
                    String.join(
                            " ",
                            line.id().path(),
                            line.sha256(),
                            line.digest().hex(),
                            String.valueOf(line.bytes()),
                            line.entry().line())
                        + "\n")
            .collect(joining("", HEADING + "\n", ""));
    OutputFile.write(
        folder.resolve(FILE),
        false,
        out -> out.write((text + END + sum(text) + "\n").getBytes(ISO_8859_1)));
  }

  static List<Line> read(Path folder) throws IOException {
    Path file = folder.resolve(FILE);
    if (!Files.isRegularFile(file)) {
      throw new CapstanException(
          Reason.NOT_FOUND, "there is no " + file + "; name the folder of a finished export");
    }
    String text =
        Files.size(file) > MAX_BYTES
            ? ""
            : Files.readString(file, ISO_8859_1).replace("\r", "").strip();
    String body = text.substring(0, text.lastIndexOf('\n') + 1);
    if (!text.equals(body + END + sum(body))) {
      throw new CapstanException(
          Reason.BAD_DATA,
          file + " is damaged: it fails its checksum. Nothing was imported; fetch it again");
    }
    if (!body.startsWith(HEADING + "\n")) {
      throw new CapstanException(
          Reason.BAD_DATA, file + " was written by a newer release; use that release");
    }
    try {
      return body.lines()
          .skip(1)
          .map(line -> line.split(" ", 5))
          .map(
              words ->
                  new Line(
                      CopyId.ofPath(words[0]).orElseThrow(),
                      words[1],
                      new Digest(words[2]),
                      Long.parseLong(words[3]),
                      JournalEntry.parse(words[4])))
          .toList();
    } catch (IllegalArgumentException
        | IndexOutOfBoundsException
        | NoSuchElementException
        | DateTimeException e) {
      throw new CapstanException(
          Reason.BAD_DATA, file + " is damaged: a line is malformed. Nothing was imported", e);
    }
  }
}
