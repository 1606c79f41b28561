package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.SpooledListing;
import dev.capstan.engine.backstore.Vaults;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.LossCause;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.OutdatedVolumes;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** One rebuild. It can be cut short at any point, and run again. */
final class Rebuilder {
  private static final int BATCH = 200;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final SpoolFolder spool;

  private final Backstores backstores;
  private final BackstoreFiles files;
  private final Reservations reservations;
  private final CacheAudit cacheAudit;
  private final Progress progress;
  private final Findings findings = new Findings();
  private final UnreadCopies unread;
  private final BackstoreSurvey survey;
  private final RebuildProtection kept;
  private final List<String> without;
  private final Map<Volser, GenerationId> outdated = new TreeMap<>();
  private long volumes;
  private long scratch;
  private long generations;
  private long copies;
  private long bytes;

  Rebuilder(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      SpoolFolder spool,
      Backstores backstores,
      Reservations reservations,
      CacheAudit cacheAudit,
      Progress progress,
      UnreadCopies unread,
      List<String> without) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.spool = spool;
    this.backstores = backstores;
    this.reservations = reservations;
    this.cacheAudit = cacheAudit;
    this.progress = progress;
    this.unread = unread;
    this.without = without;
    files = backstores.files();
    survey =
        new BackstoreSurvey(home, catalog, currentPolicy, backstores, findings, unread, without);
    kept = new RebuildProtection(catalog);
  }

  /** {@code caughtUp} runs just before a site that was behind goes on. */
  Recovery.Rebuild run(Runnable caughtUp) throws IOException {
    boolean behind = catalog.read(tables -> tables.site().behind().isPresent());
    BackstoreFiles.Stamp before =
        catalog.read(
            tables ->
                new BackstoreFiles.Stamp(
                    tables.site().epoch(),
                    tables.site().number(SiteTable.Note.PROTECTION_CHANGED)));
    if (behind) {
      catalog.change(
          tables -> {
            tables.discards().forgetAll();
            if (!catalog.isShared()) {
              tables.cache().forgetOtherNodes();
              GenerationLifeCycle.in(tables).recountCached();
            }
          });
    }
    List<BackstoreTable.Known> stores = survey.attachAll(behind);
    List<String> attached =
        stores.stream()
            .filter(each -> !each.mode().allowsDeleting())
            .map(BackstoreTable.Known::name)
            .toList();
    List<Protection> protections = new ArrayList<>();
    stores.stream()
        .filter(each -> each.mode() == BackstoreTable.AccessMode.OWN)
        .forEach(each -> read(each.name(), false, behind, protections));
    protections.stream()
        .max(Comparator.comparing(Protection::stamp))
        .ifPresent(
            newest ->
                catalog.change(
                    tables -> {
                      tables.site().advanceTo(newest.stamp().major(), newest.stamp().minor());
                      if (behind && newest.stamp().compareTo(before) > 0) {
                        newest
                            .ranges()
                            .forEach(range -> VolumeLifeCycle.in(tables).setProtected(range, true));
                      }
                    }));
    if (behind) {
      cacheAudit.dropMissing(findings);
    }
    // In a complex, another node's rebuild has caught up with all but this node's cache.
    if (behind || catalog.isShared()) {
      generations += cacheAudit.adoptStrays(behind, findings);
    }
    settleAll();
    if (!attached.isEmpty()) {
      attached.forEach(name -> read(name, true, true, new ArrayList<>()));
      settleAll();
    }
    kept.settle(unread.conclude(findings), survey.isWhole() && without.isEmpty());
    cacheAudit
        .cutGenerations(files, findings)
        .settle(survey.isWhole() && without.isEmpty() && !unread.hasCartridges());
    catalog.change(tables -> new OutdatedVolumes(tables).record(outdated));
    reportGaps();
    if (behind || copies > 0) {
      new ChargedCopies(catalog, currentPolicy, backstores).withhold(stores, findings);
    }
    if (survey.isWhole() && behind) {
      caughtUp.run();
      catalog.change(
          tables -> {
            tables.site().advanceTo(tables.journals().highestOwnEpoch(), 0);
            tables.site().setBehind(null);
          });
    }
    return new Recovery.Rebuild(
        survey.isWhole() && !unread.hasCartridges(),
        volumes,
        scratch,
        generations,
        copies,
        attached,
        findings.list());
  }

  private void reportGaps() {
    for (Volser volser : catalog.read(tables -> tables.safety().lost(Recovery.MAX_LISTED))) {
      catalog
          .read(
              tables ->
                  Optional.ofNullable(tables.volumes().get(volser).generation())
                      .filter(id -> !tables.segments().before(id).isEmpty())
                      .flatMap(id -> LossCause.of(tables, id)))
          .ifPresent(why -> findings.add(volser, null, why));
    }
  }

  private record Protection(BackstoreFiles.Stamp stamp, List<VolserRange> ranges) {}

  private void read(
      String backstore, boolean guest, boolean catchingUp, List<Protection> protections) {
    CopyAdopter adopter = new CopyAdopter(catalog, currentPolicy, files, backstore, guest);
    try (SpooledListing listing = new SpooledListing(spool, backstores, backstore)) {
      listing.forEach(
          kind -> kind == CopyId.Kind.JOURNAL,
          segment -> {
            BackstoreFiles.Stamp stamp = BackstoreFiles.Stamp.of(segment.id());
            if (!guest) {
              catalog.change(tables -> tables.site().advanceTo(stamp.major(), stamp.minor()));
            }
            attempt(
                backstore,
                segment,
                each ->
                    protections.add(new Protection(stamp, adopter.journal(each, adopter::lend))));
          });
      listing.forEach(
          CopyId.Kind::isVolume, copy -> attempt(backstore, copy, each -> adopt(adopter, each)));
      if (catchingUp) {
        survey.consultBackup(backstore);
      }
    } catch (IOException e) {
      survey.failed(backstore, e);
    }
  }

  /**
   * A file that is damaged is passed over. One that may yet be read keeps the rebuild from being
   * complete.
   */
  private void attempt(String backstore, Backstore.Listed file, SpooledListing.Visitor work)
      throws IOException {
    Volser volser = file.id().kind().isVolume() ? file.id().volser() : null;
    try {
      work.visit(file);
    } catch (DamagedImageException e) {
      findings.add(
          volser,
          backstore,
          file.locator().value() + " is " + e.getMessage() + ", and is left as it is");
      unread.add(new Vaults.Copy(backstore, "", "", file.id()));
    } catch (BackstoreException e) {
      if (e.failure() == BackstoreException.Failure.TRANSIENT) {
        throw e;
      }
      if (e.failure() == BackstoreException.Failure.RETRIEVING
          && (isOldJournal(backstore, file.id()) || survey.awaitsCartridge(backstore, file))) {
        return;
      }
      if (e.failure() != BackstoreException.Failure.MISSING
          && e.failure() != BackstoreException.Failure.DAMAGED
          && (volser != null || e.failure() != BackstoreException.Failure.DENIED)) {
        survey.doubt();
      }
      unread.add(new Vaults.Copy(backstore, "", "", file.id()));
      findings.add(volser, backstore, e.getMessage() + " (" + file.locator().value() + ")");
    }
  }

  /** One that this catalog has written itself tells it nothing. */
  private boolean isOldJournal(String backstore, CopyId id) {
    return id.kind() == CopyId.Kind.JOURNAL
        && catalog
            .read(tables -> tables.backstores().find(backstore))
            .filter(known -> BackstoreFiles.Stamp.of(id).minor() <= known.journaled())
            .isPresent();
  }

  private void adopt(CopyAdopter adopter, Backstore.Listed copy) throws IOException {
    CopyId id = copy.id();
    Optional<CopyRow> had =
        catalog.read(tables -> tables.copies().of(id.generation())).stream()
            .filter(each -> each.backstore().equals(adopter.backstore()) && each.stored() != null)
            .findFirst();
    if (had.filter(each -> requireNonNull(each.stored()).id().equals(id)).isPresent()
        || catalog.<Boolean>read(tables -> tables.discards().has(id))) {
      return;
    }
    progress.report("reading " + adopter.backstore(), bytes += copy.size(), 0);
    BackstoreFiles.Described described = adopter.describe(copy);
    if (catalog
        .read(tables -> tables.generations().find(id.generation()))
        .filter(
            known ->
                known.isSealed()
                    && !known.isMissing()
                    && !known.end().equals(described.summary().facts().end()))
        .isPresent()) {
      throw new DamagedImageException(
          0, "it ends elsewhere than the catalog's generation of that id");
    }
    if (had.isPresent()) {
      // Two attempts at one copy: this one takes the place only if it is whole.
      files.verify(adopter.backstore(), described);
    }
    // The scrub's round starts now, or it would read at once all that a rebuild has found.
    generations +=
        catalog.<Boolean>write(tables -> adopter.add(tables, described, tables.now())) ? 1 : 0;
    copies++;
  }

  private void settleAll() {
    for (List<Volser> batch = next("");
        !batch.isEmpty();
        batch = next(batch.get(batch.size() - 1).value())) {
      new Waiting().check();
      List<Volser> volsers = batch;
      for (boolean isPrivate :
          catalog.<List<Boolean>>write(
              tables -> {
                tables.lock(volsers);
                return volsers.stream().flatMap(volser -> settle(tables, volser).stream()).toList();
              })) {
        volumes += isPrivate ? 1 : 0;
        scratch += isPrivate ? 0 : 1;
      }
    }
  }

  private List<Volser> next(String after) {
    return catalog.read(tables -> tables.journals().unsettled(after, BATCH));
  }

  private Optional<Boolean> settle(Tables tables, Volser volser) {
    VolumeResolver resolver = new VolumeResolver(currentPolicy, tables, volser, findings);
    if (!resolver.isNeeded()) {
      return Optional.empty();
    }
    if (reservations.isReserved(tables, volser)
        && new WriteRestrictions(tables, tables.volumes().stateOf(volser)).foreign().isEmpty()) {
      findings.add(volser, null, "it is in use; unload it, and rebuild again");
      return Optional.empty();
    }
    boolean wasProtected = tables.volumes().stateOf(volser).writeProtected();
    boolean isPrivate = resolver.run(survey.hasAllJournals());
    resolver.fallenBackTo().ifPresent(older -> outdated.put(volser, older));
    if (!wasProtected && tables.volumes().stateOf(volser).writeProtected()) {
      kept.add(volser);
    }
    return Optional.of(isPrivate);
  }
}
