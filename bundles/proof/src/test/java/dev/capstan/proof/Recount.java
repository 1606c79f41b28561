package dev.capstan.proof;

import static dev.capstan.proof.ThreeNodes.LIBRARY;
import static dev.capstan.proof.ThreeNodes.VOLSERS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.capstan.api.Element;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Nodes;
import dev.capstan.api.Recovery;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.Work;
import dev.capstan.engine.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks what an idle site says against its volumes, its caches and its backstores. */
final class Recount {
  private final ThreeNodes site;
  private final Versions versions;
  private final Engine first;
  private final List<Volume> volumes;

  /** The version of each generation that is current or held. */
  private final Map<GenerationId, Integer> kept = new HashMap<>();

  private final SegmentFiles files;

  Recount(ThreeNodes site, Versions versions) throws IOException {
    this.site = site;
    this.versions = versions;
    first = site.engines.get(0);
    volumes = VOLSERS.stream().map(first.volumes()::get).toList();
    for (Volume volume : volumes) {
      if (volume.generation() != null) {
        keep(volume, volume.generation(), volume.bytes());
      }
      volume.held().forEach(held -> keep(volume, held.generation(), held.bytes()));
    }
    files = site.files();
  }

  private void keep(Volume volume, GenerationId id, long bytes) {
    assertThat(kept.put(id, (int) bytes))
        .as("another place of %s of %s", id, volume.volser())
        .isNull();
  }

  static void checkClean(Recovery.Audit audit) {
    assertThat(List.of(audit.damaged(), audit.lost(), audit.orphans()))
        .as("the damaged, the lost and the orphans in %s", audit)
        .containsOnly(0L);
  }

  /** With {@code reconciled}, each volume must also have just the copies that the policy wants. */
  void check(boolean reconciled) throws IOException {
    checkCopies();
    checkSafety(reconciled);
    for (int node = 0; node < site.engines.size(); node++) {
      checkStatus(node);
    }
  }

  /** The backstores have the segments that the kept generations use, each once, and no others. */
  private void checkCopies() throws IOException {
    kept.keySet().forEach(files::checkWhole);
    assertThat(files.copies.stream().map(copy -> copy.backstore() + " " + copy.segment()))
        .doesNotHaveDuplicates();
    assertThat(
            files.copies.stream()
                .map(SegmentFiles.Copy::segment)
                .filter(Predicate.not(inUse()::contains)))
        .as("the stored segments that no kept generation uses")
        .isEmpty();
    for (GenerationId id : kept.keySet()) {
      for (String name : ThreeNodes.STORES) {
        files
            .assemble(id, name)
            .ifPresent(
                items ->
                    assertThat(versions.identify(items))
                        .as("%s in %s", id, name)
                        .isEqualTo(kept.get(id)));
      }
    }
    volumes.forEach(this::checkShownCopies);
  }

  /** A copy is stored where every segment is. One that is partial names a segment that is there. */
  private void checkShownCopies(Volume volume) {
    List<GenerationId> segments =
        volume.generation() == null ? List.of() : files.segmentsOf(volume.generation());
    for (String store : ThreeNodes.STORES) {
      List<String> has =
          segments.stream()
              .flatMap(segment -> files.copiesOf(segment).stream())
              .filter(copy -> copy.backstore().equals(store))
              .map(SegmentFiles.Copy::locator)
              .toList();
      List<Volume.Copy> shown =
          volume.copies().stream()
              .filter(copy -> copy.backstore().equals(store) && copy.locator() != null)
              .toList();
      String what = "the copy of %s in %s, which has %s".formatted(volume.volser(), store, has);
      if (!has.isEmpty() && has.size() == segments.size()) {
        assertThat(shown)
            .as(what)
            .extracting(Volume.Copy::state, Volume.Copy::locator)
            .containsExactly(tuple(Volume.CopyState.STORED, has.get(has.size() - 1)));
      } else {
        assertThat(shown)
            .as(what)
            .allMatch(
                copy -> copy.state() == Volume.CopyState.PENDING && has.contains(copy.locator()));
      }
    }
  }

  private Set<GenerationId> inUse() {
    return kept.keySet().stream()
        .flatMap(id -> files.segmentsOf(id).stream())
        .collect(Collectors.toSet());
  }

  private void checkSafety(boolean reconciled) {
    String policy = first.placement().policy().text();
    for (Volume volume : volumes) {
      Volume.Safety expected = null;
      if (volume.state() == Volume.State.PRIVATE) {
        List<String> wanted = ThreeNodes.storesOf(volume.group(), policy);
        expected = Volume.Safety.SAFE;
        for (GenerationId segment : files.segmentsOf(volume.generation())) {
          List<String> has =
              files.copiesOf(segment).stream().map(SegmentFiles.Copy::backstore).toList();
          String what = "the copies of segment " + segment + " of " + volume.volser();
          assertThat(has).as(what).isNotEmpty();
          if (reconciled) {
            assertThat(has).as(what).containsAll(wanted);
            assertThat(has).as(what).isSubsetOf(allowed(segment, policy));
          }
          expected = has.containsAll(wanted) ? expected : Volume.Safety.SHORT;
        }
      }
      assertThat(volume.safety())
          .as("the safety of %s under %s", volume, policy)
          .isEqualTo(expected);
    }
  }

  /** Where the volumes that use a segment want it. One that is locked keeps every copy. */
  private List<String> allowed(GenerationId segment, String policy) {
    List<String> stores = new ArrayList<>();
    for (Volume volume : volumes) {
      if (volume.generation() != null && files.segmentsOf(volume.generation()).contains(segment)) {
        stores.addAll(
            isBinding(volume.lock())
                ? ThreeNodes.STORES
                : ThreeNodes.storesOf(volume.group(), policy));
      }
      for (Volume.Held held : volume.held()) {
        if (isBinding(held.lock()) && files.segmentsOf(held.generation()).contains(segment)) {
          stores.addAll(ThreeNodes.STORES);
        }
      }
    }
    return stores;
  }

  private boolean isBinding(VolumeLock lock) {
    return lock.binding(site.now()).isPresent();
  }

  private long count(Predicate<Volume> which) {
    return volumes.stream().filter(which).count();
  }

  private void checkStatus(int node) throws IOException {
    Engine engine = site.engines.get(node);
    SiteStatus status = engine.site().status();
    assertThat(engine.placement().policy()).isEqualTo(first.placement().policy());
    assertThat(
            List.of(
                status.atRisk().shortOfPolicy(),
                status.atRisk().unstored(),
                status.atRisk().lost()))
        .as("the short, the unstored and the lost on node%d", node)
        .containsExactly(count(volume -> volume.safety() == Volume.Safety.SHORT), 0L, 0L);

    List<Work> queue = engine.queues().list(1000).items();
    assertThat(status.queues())
        .as("%s", queue)
        .isEqualTo(new SiteStatus.Queues(queue.size(), 0, 0, 0));
    for (SiteStatus.Backstore shown : status.backstores()) {
      List<SegmentFiles.Copy> listed =
          files.copies.stream().filter(copy -> copy.backstore().equals(shown.name())).toList();
      assertThat(List.of(shown.stored(), shown.bytes(), shown.pending(), shown.damaged()))
          .as("the copies, bytes, pending and damaged of %s, which has %s", shown.name(), listed)
          .containsExactly(
              (long) listed.size(),
              listed.stream().mapToLong(SegmentFiles.Copy::size).sum(),
              queue.stream().filter(work -> shown.name().equals(work.backstore())).count(),
              0L);
    }

    List<Element> inventory = engine.libraries().inventory(LIBRARY);
    List<Volser> inLibrary =
        inventory.stream().map(Element::volser).filter(Objects::nonNull).toList();
    assertThat(inventory).isEqualTo(first.libraries().inventory(LIBRARY));
    assertThat(inLibrary.stream().map(Volser::value))
        .doesNotHaveDuplicates()
        .contains("L00000", "L00001", "L00002");
    assertThat(status.pools())
        .filteredOn(pool -> pool.name().equals("default"))
        .extracting(SiteStatus.Pool::scratch)
        .as("the scratch volumes on node%d", node)
        .containsExactly(
            count(
                volume ->
                    volume.state() == Volume.State.SCRATCH
                        && !volume.writeProtected()
                        && !inLibrary.contains(volume.volser())));

    long cached;
    try (Stream<Path> all = Files.walk(site.home(node).resolve("cache"))) {
      cached = all.filter(Files::isRegularFile).mapToLong(file -> file.toFile().length()).sum();
    }
    Nodes.Node shown = first.admin().nodes().list().get(node);
    assertThat(List.of(status.cache().used(), shown.cachedBytes()))
        .as("the bytes in the cache of node%d", node)
        .containsOnly(cached);
    assertThat(List.of(status.cache().inUse(), shown.volumesInUse()))
        .as("the bytes and the volumes in use on node%d", node)
        .containsOnly(0L);
    long current = count(volume -> engine.volumes().get(volume.volser()).cached());
    assertThat(status.cache().volumes())
        .as("the volumes in the cache of node%d", node)
        .isBetween(current, count(volume -> volume.lastUsed() != null));
  }
}
