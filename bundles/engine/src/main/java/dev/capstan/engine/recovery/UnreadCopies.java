package dev.capstan.engine.recovery;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.Vaults;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.node.SpoolFolder;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/**
 * The copies that a rebuild knows of and could not read. It gathers them in the spool, names their
 * cartridges, and remembers those for the next rebuild.
 */
public final class UnreadCopies implements Closeable {
  private static final int NAMED = 10;

  private record Cartridge(String backstore, String barcode, String why) {}

  private final Catalog catalog;

  private final SpoolFolder.TempFile spooled;
  private final Writer out;
  private final NavigableSet<Volser> volsers = new TreeSet<>();
  private final Map<Cartridge, NavigableSet<Volser>> cartridges =
      new TreeMap<>(Comparator.comparing(Cartridge::backstore).thenComparing(Cartridge::barcode));

  public UnreadCopies(Catalog catalog, SpoolFolder spool) throws IOException {
    this.catalog = catalog;
    spooled = spool.newFile();
    out = Files.newBufferedWriter(spooled.file(), UTF_8);
  }

  void add(Vaults.Copy copy) throws IOException {
    out.write(copy.line());
  }

  /** Takes over from the last rebuild the cartridges, by backstore and barcode, that pass. */
  void carryOver(BiPredicate<String, String> stillUnknown) {
    catalog.read(UnreadCopies::recorded).stream()
        .filter(fields -> stillUnknown.test(fields.get(0), fields.get(1)))
        .forEach(
            fields ->
                on(new Cartridge(fields.get(0), fields.get(1), fields.get(2)))
                    .addAll(RebuildProtection.parse(fields.get(3))));
  }

  private NavigableSet<Volser> on(Cartridge cartridge) {
    return cartridges.computeIfAbsent(cartridge, any -> new TreeSet<>());
  }

  private static List<List<String>> recorded(Tables tables) {
    return tables.site().note(SiteTable.Note.UNREAD).stream()
        .flatMap(String::lines)
        .map(line -> List.of(line.split("\t", -1)))
        .toList();
  }

  /** Once all has been read and settled. Returns the volsers whose newest data may be unread. */
  NavigableSet<Volser> conclude(Findings findings) throws IOException {
    out.close();
    try (BufferedReader lines = Files.newBufferedReader(spooled.file(), UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        Vaults.Copy.parse(line).ifPresent(this::weigh);
      }
    }
    cartridges.forEach(
        (cartridge, kept) -> {
          volsers.addAll(kept);
          findings.add(
              null,
              cartridge.backstore(),
              "cartridge "
                  + cartridge.barcode()
                  + " was not read, as "
                  + cartridge.why()
                  + "; enter it with tape:cartridge-enter, and rebuild again");
        });
    cartridges.forEach(
        (cartridge, kept) ->
            kept.forEach(
                volser ->
                    findings.add(
                        volser,
                        cartridge.backstore(),
                        "its data is on cartridge "
                            + cartridge.barcode()
                            + "; it is write-protected until a rebuild has read that")));
    String text =
        cartridges.entrySet().stream()
            .map(
                each ->
                    String.join(
                        "\t",
                        each.getKey().backstore(),
                        each.getKey().barcode(),
                        each.getKey().why(),
                        RebuildProtection.text(each.getValue())))
            .collect(joining("\n"));
    catalog.change(
        tables -> tables.site().setNote(SiteTable.Note.UNREAD, text.isEmpty() ? null : text));
    return volsers;
  }

  private void weigh(Vaults.Copy copy) {
    CopyId id = copy.id();
    boolean lacking =
        id.kind().isVolume() && catalog.<Boolean>read(tables -> mayBeNewest(tables, id));
    if (!copy.barcode().isEmpty()) {
      NavigableSet<Volser> kept = on(new Cartridge(copy.backstore(), copy.barcode(), copy.why()));
      if (lacking) {
        kept.add(id.volser());
      }
    } else if (lacking
        && !catalog.read(tables -> tables.volumes().stateOf(id.volser())).isPrivate()) {
      // It may never be read, and so protects only a volser that would otherwise be handed out.
      volsers.add(id.volser());
    }
  }

  private static boolean mayBeNewest(Tables tables, CopyId id) {
    return tables
            .generations()
            .find(id.generation())
            .filter(row -> row.isSealed() && !row.isMissing())
            .isEmpty()
        && Stream.of(false, true)
            .flatMap(guest -> tables.journals().entry(id.volser(), guest).stream())
            .flatMap(line -> JournalEntry.parse(line).item(id.generation()).stream())
            .allMatch(item -> item.state() == GenerationRow.State.CURRENT);
  }

  boolean hasCartridges() {
    return !cartridges.isEmpty();
  }

  /** Says which cartridges the last rebuild could not read. */
  public static Optional<String> warning(Tables tables) {
    List<List<String>> all = recorded(tables);
    return all.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the rebuild has yet to read "
                + all.size()
                + " cartridge(s), whose volsers are write-protected: "
                + all.stream()
                    .limit(NAMED)
                    .map(fields -> fields.get(1) + " of " + fields.get(0))
                    .collect(joining(", "))
                + "; enter them, and run tape:catalog-rebuild");
  }

  @Override
  public void close() throws IOException {
    try (spooled) {
      out.close();
    }
  }
}
