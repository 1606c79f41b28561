package dev.capstan.engine.peer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Digest;
import dev.capstan.api.Shipments;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.Sha256;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.Stream;

/**
 * The list of a shipment's files. Its last line is the SHA-256 of all before it. Version 2 adds a
 * line for each segment before a volume's last, and is written only if there is one.
 */
final class ShipmentManifest {
  static final String FILE = "manifest.txt";

  /** So many files are kept in memory while a shipment is written or read. */
  static final int MAX_FILES = 250_000;

  private static final String WHOLE = "CAPSTAN SHIPMENT 1";
  private static final String SEGMENTED = "CAPSTAN SHIPMENT 2";
  private static final String SEGMENT = "segment ";
  private static final String END = "sha256 ";
  private static final int MAX_BYTES = 128 << 20;

  /** One file, which has one segment. */
  record Part(CopyId id, String sha256) {
    Path in(Path folder) {
      return file(folder, id);
    }

    private String text() {
      return id.path() + " " + sha256;
    }

    private static Part parse(String path, String sha256) {
      return new Part(CopyId.ofPath(path).orElseThrow(), sha256);
    }
  }

  /** One volume. Its entry has its group, name and lock. */
  record Line(List<Part> before, Part last, Digest digest, long bytes, JournalEntry entry) {
    Volser volser() {
      return last.id().volser();
    }

    List<Part> parts() {
      return Stream.concat(before.stream(), Stream.of(last)).toList();
    }

    Shipments.Item with(String outcome) {
      return new Shipments.Item(volser(), digest, bytes, outcome);
    }

    private Stream<String> text() {
      return Stream.concat(
          before.stream().map(part -> SEGMENT + part.text()),
          Stream.of(last.text() + " " + digest.hex() + " " + bytes + " " + entry.line()));
    }
  }

  private ShipmentManifest() {}

  static Path file(Path folder, CopyId id) {
    return folder.resolve(id.path().substring(id.path().indexOf('/') + 1));
  }

  private static byte[] bytes(String line) {
    return (line + "\n").getBytes(ISO_8859_1);
  }

  private static String end(MessageDigest sum) {
    return END + HexFormat.of().formatHex(sum.digest());
  }

  static void write(Path folder, List<Line> lines) throws IOException {
    OutputFile.write(
        folder.resolve(FILE),
        false,
        file -> {
          DigestOutputStream out =
              new DigestOutputStream(new BufferedOutputStream(file), Sha256.create());
          out.write(
              bytes(lines.stream().allMatch(line -> line.before().isEmpty()) ? WHOLE : SEGMENTED));
          for (Line line : lines) {
            for (String text : line.text().toList()) {
              out.write(bytes(text));
            }
          }
          out.write(bytes(end(out.getMessageDigest())));
          out.flush();
        });
  }

  static List<Line> read(Path folder) throws IOException {
    Path file = folder.resolve(FILE);
    if (!Files.isRegularFile(file)) {
      throw new CapstanException(
          Reason.NOT_FOUND, "there is no " + file + "; name the folder of a finished export");
    }
    if (Files.size(file) > MAX_BYTES || !passesChecksum(file)) {
      throw new CapstanException(
          Reason.BAD_DATA,
          file + " is damaged: it fails its checksum. Nothing was imported; fetch it again");
    }
    try (Stream<String> all = Files.lines(file, ISO_8859_1)) {
      Iterator<String> lines = all.filter(line -> !line.isBlank()).iterator();
      if (!List.of(WHOLE, SEGMENTED).contains(lines.next())) {
        throw new CapstanException(
            Reason.BAD_DATA, file + " was written by a newer release; use that release");
      }
      return parse(lines);
    } catch (IllegalArgumentException
        | IndexOutOfBoundsException
        | NoSuchElementException
        | DateTimeException e) {
      throw new CapstanException(
          Reason.BAD_DATA, file + " is damaged: a line is malformed. Nothing was imported", e);
    }
  }

  private static boolean passesChecksum(Path file) throws IOException {
    MessageDigest sum = Sha256.create();
    try (Stream<String> lines = Files.lines(file, ISO_8859_1)) {
      return lines
          .filter(line -> !line.isBlank())
          .reduce(
              (line, next) -> {
                sum.update(bytes(line));
                return next;
              })
          .filter(last -> last.strip().equals(end(sum)))
          .isPresent();
    }
  }

  private static List<Line> parse(Iterator<String> lines) {
    List<Line> volumes = new ArrayList<>();
    List<Part> before = new ArrayList<>();
    for (String line = lines.next(); lines.hasNext(); line = lines.next()) {
      String[] words = line.split(" ", 5);
      if (line.startsWith(SEGMENT)) {
        before.add(Part.parse(words[1], words[2]));
      } else {
        volumes.add(
            new Line(
                List.copyOf(before),
                Part.parse(words[0], words[1]),
                new Digest(words[2]),
                Long.parseLong(words[3]),
                JournalEntry.parse(words[4])));
        before.clear();
      }
    }
    if (!before.isEmpty()) {
      throw new IllegalArgumentException("segments belong to no volume");
    }
    return volumes;
  }
}
