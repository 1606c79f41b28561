package dev.capstan.engine.peer;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toList;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Shipments;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.catalog.VolumeSelectionTable;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.OutgoingCopy;
import dev.capstan.engine.inventory.ImageImporter;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.Sha256;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.SegmentFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes volumes to a folder as a backstore would get them, and takes such a folder in. */
public record ShipmentService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    Cache cache,
    Backstores backstores,
    Recalls recalls,
    Volumes volumes,
    ImageImporter importer)
    implements Shipments {
  private static final int MAX_VOLUMES = 100_000;

  @Override
  public Manifest export(
      Path folder,
      List<VolserFilter> filters,
      String where,
      @Nullable String cartridge,
      boolean dryRun,
      Progress progress) {
    try {
      List<GenerationRow> chosen = choose(filters, where, cartridge);
      List<String> warnings = catalog.read(tables -> SplitDataSets.among(tables, chosen));
      if (Files.exists(folder)) {
        try (Stream<Path> files = Files.list(folder)) {
          if (files.findAny().isPresent()) {
            throw new CapstanException(
                Reason.CONFLICT, folder + " is not empty; name a new folder");
          }
        }
      }
      if (dryRun) {
        return new Manifest(
            folder.toString(),
            chosen.stream()
                .map(
                    each ->
                        new Item(
                            each.volser(),
                            requireNonNull(each.digest()),
                            each.end().bytes(),
                            "would be exported"))
                .toList(),
            warnings);
      }
      Files.createDirectories(folder);
      List<ShipmentManifest.Line> lines = new ArrayList<>();
      for (GenerationRow each : chosen) {
        lines.add(write(folder, each, progress));
      }
      ShipmentManifest.write(folder, lines);
      return new Manifest(
          folder.toString(), lines.stream().map(line -> line.with("exported")).toList(), warnings);
    } catch (IOException e) {
      throw new CapstanException(
          Reason.IO, "the export to " + folder + " failed, and has no manifest: " + e, e);
    }
  }

  private List<GenerationRow> choose(
      List<VolserFilter> filters, String where, @Nullable String cartridge) throws IOException {
    Set<Volser> volsers = new TreeSet<>();
    int limit = cartridge == null ? MAX_VOLUMES + 1 : Integer.MAX_VALUE / 2;
    for (VolserFilter filter : filters) {
      List<String> selections =
          List.of(where, VolumeSelectionTable.selectionOf(filter), "state = private");
      volsers.addAll(
          catalog.scan(
              tables -> tables.lines().select(selections, ZonedDateTime.now(clock), "", limit)));
    }
    List<GenerationRow> chosen = new ArrayList<>();
    for (Volser volser : volsers) {
      GenerationId id = catalog.read(tables -> tables.volumes().get(volser)).generation();
      if (id != null && (cartridge == null || isOn(id, cartridge))) {
        if (catalog.read(tables -> tables.generations().draftOf(volser)).isPresent()) {
          throw new CapstanException(Reason.BUSY, volser + " is being written; unload it first");
        }
        recalls.scanner().completeDigest(id);
        chosen.add(catalog.read(tables -> tables.generations().get(id)));
      }
    }
    if (chosen.isEmpty() || chosen.size() > MAX_VOLUMES) {
      throw new CapstanException(
          Reason.INVALID,
          "that is "
              + chosen.size()
              + " private volumes, and a shipment takes 1 to "
              + MAX_VOLUMES);
    }
    long files =
        chosen.stream()
            .mapToLong(each -> catalog.read(tables -> tables.segments().of(each.id())).count())
            .sum();
    if (files > ShipmentManifest.MAX_FILES) {
      throw new CapstanException(
          Reason.INVALID,
          "those volumes have "
              + files
              + " segments, and a shipment takes at most "
              + ShipmentManifest.MAX_FILES
              + "; ship fewer at a time");
    }
    return chosen;
  }

  private List<GenerationId> segmentsOf(GenerationId generation) {
    return catalog.read(tables -> tables.segments().of(generation)).toList();
  }

  private boolean isOn(GenerationId generation, String cartridge) throws IOException {
    for (GenerationId segment : segmentsOf(generation)) {
      for (CopyRow copy : catalog.read(tables -> tables.copies().of(segment))) {
        if (backstores
            .cartridgeOf(copy)
            .filter(on -> Barcodes.isMeantBy(on, cartridge))
            .isPresent()) {
          return true;
        }
      }
    }
    return false;
  }

  private ShipmentManifest.Line write(Path folder, GenerationRow generation, Progress progress)
      throws IOException {
    try (Cache.Pin pin = cache.pin(generation.id(), false)) {
      JournalEntry whole = catalog.read(tables -> JournalEntry.of(tables, generation.volser(), 0));
      JournalEntry entry =
          new JournalEntry(
              generation.volser(), 0, 0, 0, null, whole.item(generation.id()).stream().toList());
      long total = catalog.read(tables -> tables.segments().storedBytes(generation.id()));
      List<ShipmentManifest.Part> parts = new ArrayList<>();
      for (GenerationId id : segmentsOf(generation.id())) {
        Waiting waiting = new Waiting();
        waiting.check();
        progress.report(
            "exporting " + generation.volser(),
            catalog.read(tables -> tables.segments().get(id)).storedBefore(),
            total);
        GenerationRow segment = catalog.read(tables -> tables.generations().get(id));
        // A shared segment may be in another group, and this volume's says whether to encrypt.
        parts.add(
            recalls.sending(
                segment.keptAs(generation.group(), segment.heldSince(), segment.lock()),
                waiting,
                progress,
                outgoing -> write(folder, outgoing)));
      }
      ShipmentManifest.Part last = parts.remove(parts.size() - 1);
      return new ShipmentManifest.Line(
          parts, last, requireNonNull(generation.digest()), generation.end().bytes(), entry);
    }
  }

  private ShipmentManifest.Part write(Path folder, OutgoingCopy outgoing) throws IOException {
    Path file = ShipmentManifest.file(folder, outgoing.id());
    OutputFile.write(
        file,
        false,
        out -> {
          try (InputStream in = outgoing.content().open()) {
            in.transferTo(out);
          }
        });
    try (InputStream back = open(file)) {
      new CopyCheck(outgoing.id().generation(), outgoing.facts().digest()).verify(back);
    }
    return new ShipmentManifest.Part(outgoing.id(), Sha256.of(file));
  }

  private InputStream open(Path file) throws IOException {
    return Envelope.open(file, backstores.keyring()::unwrap);
  }

  private enum Step {
    ADD,
    SAME,
    SKIP,
    REPLACE
  }

  @Override
  public Manifest importFrom(Path folder, Duplicates rule, boolean dryRun, Progress progress) {
    List<Item> items = new ArrayList<>();
    try {
      Map<ShipmentManifest.Line, Step> plan = new LinkedHashMap<>();
      for (ShipmentManifest.Line line : ShipmentManifest.read(folder)) {
        progress.report("checking " + line.volser(), 0, 0);
        plan.put(line, check(folder, line, rule));
      }
      for (Map.Entry<ShipmentManifest.Line, Step> each : plan.entrySet()) {
        Step step = each.getValue();
        boolean taken = step == Step.ADD || step == Step.REPLACE;
        if (taken && !dryRun) {
          take(folder, each.getKey(), step);
        }
        items.add(
            each.getKey()
                .with(
                    taken
                        ? (dryRun ? "would be imported" : "imported")
                            + (step == Step.REPLACE ? ", and what is here held" : "")
                        : step == Step.SAME
                            ? "here already"
                            : "skipped: this site has other data under that volser"));
      }
      if (!dryRun) {
        // Also for what is here already: an earlier run may have ended without its copies.
        plan.forEach(
            (line, step) -> {
              if (step != Step.SKIP) {
                importer.awaitDemandedCopies(line.volser());
              }
            });
      }
      return new Manifest(folder.toString(), items);
    } catch (IOException e) {
      throw stopped(Reason.BAD_DATA, items, e);
    } catch (CapstanException e) {
      throw dryRun || items.isEmpty() ? e : stopped(e.reason(), items, e);
    }
  }

  private static CapstanException stopped(Reason reason, List<Item> done, Exception cause) {
    return new CapstanException(
        reason,
        "the import stopped after "
            + done.size()
            + " volume(s), and can be run again: "
            + cause.getMessage(),
        cause);
  }

  private Step check(Path folder, ShipmentManifest.Line line, Duplicates rule) throws IOException {
    Volser volser = line.volser();
    for (ShipmentManifest.Part part : line.parts()) {
      new Waiting().check();
      Path file = part.in(folder);
      if (!Files.isRegularFile(file) || !Sha256.of(file).equals(part.sha256())) {
        throw new CapstanException(
            Reason.BAD_DATA,
            file + " is missing, or fails its checksum. Nothing was imported; fetch it again");
      }
      open(file).close();
    }
    learnDigestHere(line);
    return catalog.read(
        tables -> {
          VolumeRow here = tables.volumes().stateOf(volser);
          if (here.generation() != null
              && line.digest().equals(tables.generations().get(here.generation()).digest())) {
            return Step.SAME;
          }
          if (here.isPrivate() && rule == Duplicates.SKIP) {
            return Step.SKIP;
          }
          if (here.isPrivate() && rule == Duplicates.REFUSE) {
            throw new CapstanException(
                Reason.CONFLICT,
                volser
                    + " is private here, with other data. Nothing was imported; have duplicates skipped or replaced");
          }
          WriteRestrictions.refuse(new WriteRestrictions(tables, here).onScratching());
          return here.isPrivate() ? Step.REPLACE : Step.ADD;
        });
  }

  /**
   * Reads the volume that is here, if its digest is not known and it may be the one that is
   * shipped.
   */
  private void learnDigestHere(ShipmentManifest.Line line) throws IOException {
    GenerationId here =
        catalog.read(tables -> tables.volumes().stateOf(line.volser())).generation();
    if (here != null
        && catalog.read(tables -> tables.generations().get(here)).end().bytes() == line.bytes()) {
      try {
        recalls.scanner().completeDigest(here);
      } catch (CapstanException e) {
        // One that is lost counts as other data, so that the shipment can replace it.
        if (e.reason() != Reason.DAMAGED) {
          throw e;
        }
      }
    }
  }

  private void take(Path folder, ShipmentManifest.Line line, Step step) throws IOException {
    Volser volser = line.volser();
    Optional<JournalEntry.Item> facts = line.entry().item(line.last().id().generation());
    Policy policy = currentPolicy.get();
    if (step == Step.REPLACE) {
      volumes.scratch(volser, false);
    }
    Map<GenerationId, List<Path>> files =
        line.before().stream()
            .collect(
                groupingBy(
                    part -> part.id().generation(), mapping(part -> part.in(folder), toList())));
    try (InputStream in = open(line.last().in(folder));
        SegmentFiles earlier = new SegmentFiles(wanted -> files, backstores.keyring()::unwrap)) {
      importer.store(
          in,
          earlier,
          new Volumes.ImportOptions(
              volser,
              facts
                  .map(JournalEntry.Item::group)
                  .filter(group -> policy.groups().containsKey(group))
                  .orElse(null),
              false),
          (tables, id) -> {
            if (!line.digest().equals(tables.generations().get(id).digest())) {
              throw new CapstanException(
                  Reason.BAD_DATA,
                  "the files of " + volser + " do not give the manifest's digest; export it again");
            }
            facts.ifPresent(
                item -> {
                  GenerationLifeCycle.in(tables).setTags(id, item.tags());
                  CopyReview.in(tables, currentPolicy).lockByGroup(id, item.lock());
                  VolumeLifeCycle.in(tables).changed(volser);
                });
          });
    } catch (IOException | CapstanException e) {
      if (step == Step.REPLACE && volumes.get(volser).state() == Volume.State.SCRATCH) {
        volumes.unscratch(volser, null, null);
      }
      throw e;
    }
  }
}
