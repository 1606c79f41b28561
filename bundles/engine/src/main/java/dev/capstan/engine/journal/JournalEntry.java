package dev.capstan.engine.journal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All about one volser that can change after its copies are made, as one line of a journal. See
 * docs/reference/recovery.md.
 *
 * @param inherited the generation that it had when its site took it over
 */
public record JournalEntry(
    Volser volser,
    long epoch,
    long change,
    long serial,
    @Nullable GenerationId inherited,
    List<Item> items) {
  /** One generation. */
  public record Item(
      GenerationId id,
      GenerationRow.State state,
      String group,
      HostTags tags,
      VolumeLock lock,
      List<Rewrap> keys) {}

  /** A copy whose key has a newer wrapping than its header has. */
  public record Rewrap(UUID attempt, Keystore.Wrapped key) {}

  public static JournalEntry of(Tables tables, Volser volser, long epoch) {
    VolumeRow volume = tables.volumes().get(volser);
    // Of a segment that several generations share, only the first tells.
    Set<UUID> told = new HashSet<>();
    return new JournalEntry(
        volser,
        epoch,
        volume.changed(),
        volume.serial(),
        volume.inherited(),
        tables.generations().sealedOf(volser).stream()
            .filter(
                each ->
                    each.state() != GenerationRow.State.STAGED
                        && each.state() != GenerationRow.State.FOUND)
            .map(
                each ->
                    new Item(
                        each.id(),
                        each.state(),
                        each.group(),
                        each.tags(),
                        each.lock(),
                        tables.storedCopies().rewrapped(each.id()).stream()
                            .map(copy -> requireNonNull(copy.stored()))
                            .filter(stored -> told.add(stored.id().attempt()))
                            .map(
                                stored ->
                                    new Rewrap(stored.id().attempt(), requireNonNull(stored.key())))
                            .toList()))
            .toList());
  }

  public Optional<Item> item(GenerationId id) {
    return items.stream().filter(item -> item.id().equals(id)).findFirst();
  }

  /** Empty if the volume is scratch. */
  public Optional<GenerationId> current() {
    return items.stream()
        .filter(item -> item.state() == GenerationRow.State.CURRENT)
        .map(Item::id)
        .findFirst();
  }

  /** The keys of all its generations, by the attempt of their copy. */
  public Map<UUID, Keystore.Wrapped> keys() {
    return items.stream()
        .flatMap(item -> item.keys().stream())
        .collect(toMap(Rewrap::attempt, Rewrap::key, (first, again) -> first));
  }

  public String line() {
    return Stream.concat(
            Stream.of(fields(volser, epoch, change, serial, inherited)),
            items.stream()
                .map(
                    item -> {
                      HostTags tags = item.tags();
                      VolumeName name = tags.name();
                      VolumeLock lock = item.lock();
                      return fields(
                          item.id(),
                          item.state(),
                          item.group(),
                          name == null ? null : name.dsn(),
                          name == null ? null : name.sequence(),
                          tags.namedAt(),
                          tags.job(),
                          tags.dataClass(),
                          lock.writeOnce(),
                          lock.until(),
                          lock.legalHold(),
                          item.keys().stream()
                              .map(each -> each.attempt() + " " + each.key())
                              .collect(joining("\n")));
                    }))
        .collect(joining(" "));
  }

  private static String fields(@Nullable Object... values) {
    return Stream.of(values)
        .map(value -> URLEncoder.encode(Objects.toString(value, ""), UTF_8))
        .collect(joining(","));
  }

  /** Passes over fields after those that it knows. */
  public static JournalEntry parse(String line) {
    List<List<String>> parts =
        Stream.of(line.split(" "))
            .map(
                part ->
                    Stream.of(part.split(",", -1))
                        .map(field -> URLDecoder.decode(field, UTF_8))
                        .toList())
            .toList();
    List<String> head = parts.get(0);
    return new JournalEntry(
        new Volser(head.get(0)),
        Long.parseLong(head.get(1)),
        Long.parseLong(head.get(2)),
        Long.parseLong(head.get(3)),
        optional(head.get(4), GenerationId::parse),
        parts.stream().skip(1).map(JournalEntry::item).toList());
  }

  private static Item item(List<String> fields) {
    return new Item(
        GenerationId.parse(fields.get(0)),
        GenerationRow.State.valueOf(fields.get(1)),
        fields.get(2),
        new HostTags(
            optional(fields.get(3), dsn -> new VolumeName(dsn, Integer.parseInt(fields.get(4)))),
            optional(fields.get(5), Instant::parse),
            optional(fields.get(6), text -> text),
            optional(fields.get(7), text -> text)),
        new VolumeLock(
            Boolean.parseBoolean(fields.get(8)),
            optional(fields.get(9), Instant::parse),
            optional(fields.get(10), text -> text)),
        fields
            .get(11)
            .lines()
            .map(each -> each.split(" ", 2))
            .map(
                halves -> new Rewrap(UUID.fromString(halves[0]), Keystore.Wrapped.parse(halves[1])))
            .toList());
  }

  private static <T> @Nullable T optional(String field, Function<String, T> parser) {
    return field.isEmpty() ? null : parser.apply(field);
  }
}
