package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.tape.cipher.Envelope;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What backstores and caches contain at one moment, and which segments make a generation. It goes
 * by listings and by the headers of the files, and never asks the catalog. Only its decryption is
 * the product's.
 */
final class SegmentFiles {
  /** One segment in one backstore. */
  record Copy(String backstore, CopyId id, String locator, long size) {
    GenerationId segment() {
      return id.generation();
    }

    boolean isOnCartridge() {
      return backstore.equals("lto");
    }
  }

  /** A line of a header: a run of segments, and the block at which the tape leaves it. */
  record Run(GenerationId first, int count, int endBlock) {
    Stream<GenerationId> segments() {
      return IntStream.range(0, count).mapToObj(place -> numbered(first, place));
    }
  }

  private record Header(GenerationId id, List<Run> before) {}

  /** {@code number} is the place among the files that its generation wrote, or -1 if recalled. */
  private record CacheFile(Header header, int number) {}

  private static final Pattern RUN = Pattern.compile("\nextent (\\S+) (\\d+) \\d+ \\d+ (\\d+) ");
  private static final Pattern PIECE = Pattern.compile("\\p{XDigit}{12}\\.(\\d+)\\.");

  final List<Copy> copies = new ArrayList<>();
  private final List<CacheFile> cached = new ArrayList<>();
  private final Set<GenerationId> cachedFull = new HashSet<>();
  private final Map<GenerationId, List<Copy>> bySegment;
  private final Map<String, Backstore> stores;
  private final Keystore keys;
  private final Map<GenerationId, List<Run>> known;

  /**
   * @param known what earlier looks have read of generations, whose files may have rotted since
   */
  SegmentFiles(
      Map<String, Backstore> stores,
      List<Path> caches,
      Keystore keys,
      Map<GenerationId, List<Run>> known)
      throws IOException {
    this.stores = new TreeMap<>(stores);
    this.keys = keys;
    this.known = known;
    for (Map.Entry<String, Backstore> store : this.stores.entrySet()) {
      if (store.getValue().owner().isPresent()) {
        store
            .getValue()
            .list(
                file ->
                    copies.add(
                        new Copy(store.getKey(), file.id(), file.locator().value(), file.size())));
      }
    }
    copies.removeIf(copy -> !copy.id().kind().isVolume());
    bySegment = copies.stream().collect(Collectors.groupingBy(Copy::segment));
    for (Path cache : caches) {
      try (DirectoryStream<Path> files = Files.newDirectoryStream(cache, "*.zst")) {
        for (Path file : files) {
          addCached(file);
        }
      }
    }
    cached.stream()
        .filter(file -> file.number >= 0)
        .forEach(file -> cachedFull.add(segmentEndingIn(file)));
  }

  private void addCached(Path file) throws IOException {
    Matcher name = PIECE.matcher(file.getFileName().toString());
    int number = name.find() ? Integer.parseInt(name.group(1)) : -1;
    try (InputStream in = Files.newInputStream(file)) {
      header(in).ifPresent(header -> cached.add(new CacheFile(header, number)));
    } catch (NoSuchFileException evicted) {
      // It is not in the cache.
    }
  }

  /** Empty for a file that has yet to get its header. */
  private static Optional<Header> header(InputStream in) throws IOException {
    byte[] start = in.readNBytes(40);
    if (start.length < 40 || !new String(start, 8, 7, ISO_8859_1).equals("CAPSTAN")) {
      return Optional.empty();
    }
    ByteBuffer fields = ByteBuffer.wrap(start);
    GenerationId id = new GenerationId(new UUID(fields.getLong(24), fields.getLong(32)));
    byte[] rest = in.readNBytes(8 + fields.order(ByteOrder.LITTLE_ENDIAN).getInt(4) - 40);
    return Optional.of(
        new Header(
            id,
            RUN.matcher(new String(rest, ISO_8859_1))
                .results()
                .map(
                    line ->
                        new Run(
                            GenerationId.parse(line.group(1)),
                            Integer.parseInt(line.group(2)),
                            Integer.parseInt(line.group(3))))
                .toList()));
  }

  private Header headerOf(Copy copy) {
    Envelope.Source file =
        (offset, length) ->
            stores.get(copy.backstore).read(new Locator(copy.locator), offset, length);
    try {
      Optional<Keystore.Wrapped> key = Envelope.keyOf(file);
      try (InputStream in =
          key.isEmpty()
              ? file.from(0, copy.size)
              : Envelope.decrypt(
                  file, copy.size, keys.unwrap(key.get()).orElseThrow(), 0, copy.size)) {
        Header header = header(in).orElseThrow();
        assertThat(header.id).as("the segment in %s", copy).isEqualTo(copy.segment());
        return header;
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The id so many places later in its run. */
  private static GenerationId numbered(GenerationId first, int place) {
    UUID id = first.value();
    return new GenerationId(
        new UUID(id.getMostSignificantBits(), id.getLeastSignificantBits() + place));
  }

  /** The id of the full segment that ends with this file of its writer. */
  private static GenerationId segmentEndingIn(CacheFile file) {
    String writer = file.header.id.toString();
    return GenerationId.parse(
        "%s8%s%08x".formatted(writer.substring(0, 14), writer.substring(15, 28), file.number));
  }

  private List<Run> before(GenerationId generation) {
    return known.computeIfAbsent(
        generation,
        id ->
            copiesOf(id).stream()
                .min(Comparator.comparing(Copy::isOnCartridge))
                .map(this::headerOf)
                .or(
                    () ->
                        cached.stream()
                            .filter(file -> file.header.id.equals(id))
                            .max(Comparator.comparingInt(CacheFile::number))
                            .map(CacheFile::header))
                .orElseThrow(() -> new AssertionError(gone(id, id)))
                .before);
  }

  /** In the order of the tape. */
  List<GenerationId> segmentsOf(GenerationId generation) {
    return Stream.concat(before(generation).stream().flatMap(Run::segments), Stream.of(generation))
        .toList();
  }

  List<Copy> copiesOf(GenerationId segment) {
    return bySegment.getOrDefault(segment, List.of());
  }

  /**
   * All the files that a generation writes have its id, so its last segment is told by its start.
   */
  boolean isCached(GenerationId segment) {
    return cachedFull.contains(segment)
        || cached.stream()
            .map(CacheFile::header)
            .anyMatch(
                header ->
                    header.id.equals(segment)
                        && header.before.equals(known.getOrDefault(segment, header.before)));
  }

  /** The words by which without-the-guard.sh knows the failure. */
  static String gone(GenerationId segment, GenerationId user) {
    return "a segment in use is gone: " + segment + ", of generation " + user;
  }

  /** Fails unless a cache or a backstore has each segment of the generation. */
  void checkWhole(GenerationId generation) {
    for (GenerationId segment : segmentsOf(generation)) {
      assertThat(isCached(segment) || !copiesOf(segment).isEmpty())
          .as(gone(segment, generation))
          .isTrue();
    }
  }

  /** The tape that one backstore's files make. Empty unless it has them all, and unencrypted. */
  Optional<List<ByteBuffer>> assemble(GenerationId generation, String backstore)
      throws IOException {
    Map<GenerationId, Copy> plain = new HashMap<>();
    copies.stream()
        .filter(copy -> copy.backstore.equals(backstore) && copy.id.kind() == CopyId.Kind.PLAIN)
        .forEach(copy -> plain.put(copy.segment(), copy));
    if (!plain.keySet().containsAll(segmentsOf(generation))) {
      return Optional.empty();
    }
    List<ByteBuffer> items = new ArrayList<>();
    for (Run run : before(generation)) {
      for (GenerationId segment : run.segments().toList()) {
        items.addAll(itemsOf(plain.get(segment)));
      }
      items.subList(run.endBlock, items.size()).clear();
    }
    items.addAll(itemsOf(plain.get(generation)));
    return Optional.of(items);
  }

  private List<ByteBuffer> itemsOf(Copy copy) throws IOException {
    return AwsImages.itemsOfCopy(
        stores.get(copy.backstore).read(new Locator(copy.locator), 0, copy.size));
  }
}
