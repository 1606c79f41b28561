package dev.capstan.engine.recovery;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Vaults;
import dev.capstan.engine.backup.BackedUpChargeback;
import dev.capstan.engine.backup.Backups;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.node.UsedBackstoresFile;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.slf4j.LoggerFactory;

/** Finds out, for one rebuild, which backstores and cartridges are there, and names the rest. */
final class BackstoreSurvey {
  private final Path home;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private final Backstores backstores;
  private final Findings findings;
  private final UnreadCopies unread;
  private final List<String> without;

  /** By backstore and barcode. */
  private final Map<String, Map<String, Vaulting.Holding>> cartridges = new HashMap<>();

  private boolean whole = true;
  private boolean journalAway;

  BackstoreSurvey(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Backstores backstores,
      Findings findings,
      UnreadCopies unread,
      List<String> without) {
    this.home = home;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.backstores = backstores;
    this.findings = findings;
    this.unread = unread;
    this.without = without;
  }

  /** False if there may be copies of volsers that are not known. */
  boolean isWhole() {
    return whole;
  }

  boolean hasAllJournals() {
    return whole && !journalAway;
  }

  void doubt() {
    whole = false;
  }

  List<BackstoreTable.Known> attachAll(boolean behind) {
    List<BackstoreTable.Known> stores = new ArrayList<>();
    Set<String> names = new TreeSet<>(backstores.names());
    names.addAll(catalog.read(tables -> tables.backstores().inUse()));
    Set<String> named = new TreeSet<>(currentPolicy.get().backstores());
    Optional<List<String>> used = new UsedBackstoresFile(home).read();
    Set<String> all = new TreeSet<>(names);
    all.addAll(named);
    all.addAll(used.orElse(List.of()));
    for (String name : all) {
      boolean expected =
          behind && used.map(each -> each.contains(name)).orElse(named.contains(name));
      if (without.contains(name)) {
        findings.add(null, name, "it is given up, so it was not read");
      } else if (names.contains(name)) {
        attach(name, expected).ifPresent(stores::add);
      } else if (named.contains(name)) {
        lacks(name, expected, "the policy names it, and it is not configured, so it was not read");
      } else {
        findings.add(null, name, "it had copies, and is no longer configured, so it was not read");
      }
    }
    unread.carryOver(this::isUnknown);
    return stores;
  }

  private Optional<BackstoreTable.Known> attach(String name, boolean expected) {
    try {
      Optional<BackstoreTable.Known> known = backstores.attach(name);
      if (known.isEmpty()) {
        lacks(name, expected, "it has no mark, so it is new, or not mounted");
        return known;
      }
      Vaults vaults = new Vaults(backstores);
      for (Vaulting.Gap gap : vaults.gaps(name)) {
        whole = false;
        findings.add(null, name, "cartridge " + gap.barcode() + " was not read, as " + gap.why());
      }
      Map<String, Vaulting.Holding> own = cartridges.computeIfAbsent(name, any -> new HashMap<>());
      vaults.cartridges(name).forEach(each -> own.put(each.barcode(), each));
      return known;
    } catch (IOException e) {
      failed(name, e);
      return Optional.empty();
    }
  }

  private void lacks(String name, boolean expected, String why) {
    whole &= !expected;
    findings.add(
        null, name, why + (expected ? ". Mend that and rebuild again, or rebuild without it" : ""));
  }

  void failed(String backstore, IOException cause) {
    new Waiting().check();
    lacks(backstore, true, "it could not be read: " + cause.getMessage());
  }

  private boolean isUnknown(String backstore, String barcode) {
    return !without.contains(backstore)
        && !cartridges.getOrDefault(backstore, Map.of()).containsKey(barcode);
  }

  /** Notes a file that waits for its cartridge. False if it is on none. */
  boolean awaitsCartridge(String backstore, Backstore.Listed file) throws IOException {
    Optional<String> barcode =
        !backstores.isRemovable(backstore)
            ? Optional.empty()
            : backstores
                .reading(
                    backstore,
                    0,
                    plugin ->
                        plugin instanceof Nearline nearline
                            ? nearline.placeOf(file.locator())
                            : Optional.<String>empty())
                .map(place -> place.split(" ", 2)[0]);
    if (barcode.isPresent()) {
      journalAway |= file.id().kind() == CopyId.Kind.JOURNAL;
      Vaulting.Holding known = cartridges.getOrDefault(backstore, Map.of()).get(barcode.get());
      unread.add(
          new Vaults.Copy(
              backstore,
              barcode.get(),
              known == null || known.vault() == null
                  ? "it is not in the library"
                  : Vaults.whereabouts(known),
              file.id()));
    }
    return barcode.isPresent();
  }

  /** With the home lost, only a backup knows of the cartridges in vaults and of what was billed. */
  void consultBackup(String backstore) throws IOException {
    BackstoreFiles files = backstores.files();
    for (Backstore.Listed backup :
        files.list(backstore, CopyId.Kind.BACKUP).stream().limit(1).toList()) {
      try {
        files.read(backstore, backup, this::takeFromBackup);
      } catch (IOException e) {
        new Waiting().check();
        if (e instanceof BackstoreException refusal
            && refusal.failure() == BackstoreException.Failure.TRANSIENT) {
          throw e;
        }
        LoggerFactory.getLogger(BackstoreSurvey.class)
            .warn("The newest backup in {} was not read: {}", backstore, e.getMessage());
      }
    }
  }

  private boolean takeFromBackup(InputStream backup) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(backup)) {
      ZipEntry first = zip.getNextEntry();
      if (first != null && first.getName().equals(Backups.VAULTED)) {
        BufferedReader lines = new BufferedReader(new InputStreamReader(zip, UTF_8));
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
          Optional<Vaults.Copy> copy =
              Vaults.Copy.parse(line)
                  .filter(
                      each ->
                          each.id().kind().isVolume()
                              && isUnknown(each.backstore(), each.barcode()));
          if (copy.isPresent()) {
            unread.add(copy.get());
          }
        }
      }
      if (first != null) {
        new BackedUpChargeback(catalog, new SpoolFolder(home)).takeFrom(zip, first);
      }
      return true;
    }
  }
}
